FROM python:3.12-slim AS build
WORKDIR /src
COPY . .
RUN python -m venv /opt/coco \
    && /opt/coco/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.12-slim
COPY --from=build /opt/coco /opt/coco
RUN useradd --create-home --uid 10001 coco
USER 10001
WORKDIR /home/coco
ENV PATH=/opt/coco/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    COCO_HOST=0.0.0.0
# So that a container starts without compiling, if its processor is of the builder's kind.
RUN python -m workers.kernels
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "import os, urllib.request as r; r.urlopen(f\"http://127.0.0.1:{os.getenv('COCO_PORT', 8000)}/readyz\", timeout=4)"]
CMD ["coco", "api"]
