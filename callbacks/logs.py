"""The log of the web process and of each worker."""

import logging


def start_logging() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("vsl").setLevel(logging.INFO)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
