"""The HTTP API and the `coco` command."""
