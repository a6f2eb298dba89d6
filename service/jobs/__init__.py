"""The API's side of jobs and of what is stored in Redis."""
