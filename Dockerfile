# Any Debian-like image with Python 3.11 and venv will do.
ARG BASE_IMAGE=python:3.11.13-slim-bookworm

FROM ${BASE_IMAGE} AS build
WORKDIR /source
COPY requirements.txt .
RUN python3 -m venv /opt/vsl && /opt/vsl/bin/pip install --no-cache-dir --requirement requirements.txt
COPY . .
RUN /opt/vsl/bin/pip install --no-cache-dir --no-deps .

FROM ${BASE_IMAGE}
# Everything that is written goes into /cache, so the image runs under any uid and with a read-only root.
RUN useradd --uid 10001 --no-create-home --home-dir /cache vsl && install -d -m 1777 /cache
COPY --from=build /opt/vsl /opt/vsl
# Kernels are compiled for the processor that they run on, so that happens at the first start.
ENV PATH=/opt/vsl/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    PYTHONDONTWRITEBYTECODE=1 \
    HOME=/cache \
    TMPDIR=/cache \
    NUMBA_CACHE_DIR=/cache/kernels \
    VSL_CACHE_DIR=/cache \
    VSL_HOST=0.0.0.0 \
    VSL_PORT=8050
USER 10001
WORKDIR /cache
VOLUME /cache
EXPOSE 8050
HEALTHCHECK --interval=15s --timeout=5s --start-period=120s \
    CMD ["python", "-c", "import http.client, os, sys; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['VSL_PORT'])); c.request('GET', '/health'); sys.exit(c.getresponse().status != 200)"]
CMD ["vsl-dashboard", "--no-browser"]
