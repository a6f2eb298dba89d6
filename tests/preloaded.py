"""What the fork server of `tests.forks` does once."""

import service.app
import service.cli
import workers.worker
from service.settings import Settings

workers.worker.load_kernels(direct_only=False)
service.app.create_app(Settings.model_construct())
