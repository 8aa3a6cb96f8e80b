"""The server's settings, from environment variables that start with VSL_."""

import os
import re
from pathlib import Path
from typing import Annotated

import platformdirs
from pydantic import BaseModel, Field, ValidationError, field_validator

from callbacks.redis_address import read_address
from vsl_core.cores import THREADS
from vsl_core.errors import InputError

Whole = Annotated[int, Field(ge=1)]
Seconds = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class Settings(BaseModel, frozen=True):
    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] = 8050
    url_prefix: str = "/"
    password: str = Field("", repr=False)
    redis_url: str = Field("", repr=False)
    workers: Annotated[Whole, Field(le=60)] = max(THREADS, 2)
    threads: Whole = 16
    queue_size: Whole = 400
    job_seconds: Seconds = 600
    stuck_seconds: Seconds = 120
    heartbeat_seconds: Annotated[Seconds, Field(ge=2)] = 5
    """A worker that has been silent for this long is taken to be lost. It speaks at least once a second."""
    resend_seconds: Seconds = 15
    """A job that no worker has taken after this long is sent again."""
    abandoned_seconds: Annotated[Seconds, Field(ge=2)] = 15
    """A visitor whose page has not asked for this long no longer waits for its jobs."""
    cache_dir: Path = platformdirs.user_cache_path("vsl-lab")
    cache_mb: Whole = 1000
    cache_hours: Seconds = 24

    @property
    def lease_seconds(self) -> float:
        """How long a worker goes on with a run after the web process has last renewed its lease."""
        return 2 * self.heartbeat_seconds

    @property
    def no_worker_seconds(self) -> float:
        """How long a lane may be without a worker before it is down. By then its jobs have been sent again."""
        return self.resend_seconds + self.heartbeat_seconds

    @field_validator("url_prefix")
    @classmethod
    def _between_slashes(cls, prefix: str) -> str:
        if not re.fullmatch(r"[\w./~-]*", prefix, re.ASCII):
            raise ValueError("must be a path such as /vsl/")
        return f"/{prefix.strip('/')}/".replace("//", "/")

    @field_validator("redis_url")
    @classmethod
    def _usable_by_both_clients(cls, url: str) -> str:
        if url:
            read_address(url)
        return url

    @classmethod
    def from_environment(cls) -> "Settings":
        given = {name: value for name in cls.model_fields if (value := os.environ.get(f"VSL_{name.upper()}"))}
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            first = error.errors()[0]
            cause = first["msg"].removeprefix("Value error, ")
            raise InputError(cause, f"VSL_{str(first['loc'][0]).upper()}") from None
