"""The API's server, and `coco serve`: every process of the service on one machine."""
