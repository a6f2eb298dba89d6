"""For Celery's own tools: `celery --app service.celery_app inspect active`."""

from service.serve.valkey import running_url
from service.settings import Settings
from workers.address import Address
from workers.broker import celery_app


def _redis_url() -> str:
    settings = Settings()
    if settings.redis_url:
        return settings.redis_url.get_secret_value()
    try:
        return running_url(settings.data_dir)
    except OSError:
        raise SystemExit(
            "Set COCO_REDIS_URL, or COCO_DATA_DIR to the data folder of a running coco serve."
        ) from None


app = celery_app(Address.parse(_redis_url()))
