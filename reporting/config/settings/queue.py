import os

REDIS_URL = os.environ.get("REDIS_URL", "")
CELERY_BROKER_URL = REDIS_URL or "memory://localhost/"
CELERY_BROKER_TRANSPORT_OPTIONS = (
    {
        "global_keyprefix": os.environ.get("CASHOUT_REDIS_PREFIX", "cashout:"),
        "queue_order_strategy": "sorted",  # by name, so a worker of both queues takes live work first
    }
    if REDIS_URL
    else {"polling_interval": 0.05}
)
CELERY_TASK_IGNORE_RESULT = True  # tasks record their own results in the database
CELERY_TASK_ACKS_LATE = True
CELERY_TASK_REJECT_ON_WORKER_LOST = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False

# Studies have a queue of their own, so that a year of their days never stands in front of the live price.
CELERY_TASK_DEFAULT_QUEUE = "live"
STUDIES_QUEUE = "studies"
CELERY_TASK_ROUTES = {"studies.*": {"queue": STUDIES_QUEUE}}
QUEUES = (CELERY_TASK_DEFAULT_QUEUE, STUDIES_QUEUE)
