"""`python -m service` is the `coco` command."""

from service.cli import app

app(prog_name="coco")
