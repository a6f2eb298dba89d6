"""Runs the schedule of this name now, and prints its result: python run.py NAME"""

import json
import os
import sys

import httpx

key = os.environ.get("COCO_API_KEY")
with httpx.Client(
    base_url=os.environ.get("COCO_URL", "http://127.0.0.1:8000"),
    headers={"Authorization": f"Bearer {key}"} if key else {},
    timeout=90,
) as client:
    schedules = client.get("/v1/schedules").raise_for_status().json()["items"]
    schedule = next(each for each in schedules if each["name"] == sys.argv[1])
    job = client.post(f"/v1/schedules/{schedule['id']}/runs").raise_for_status().json()
    job = client.get(f"/v1/jobs/{job['id']}", params={"wait": 60}).json()
    print(json.dumps(job["result"] or job, indent=2))
