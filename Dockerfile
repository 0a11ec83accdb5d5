FROM python:3.11-slim

WORKDIR /src
COPY pyproject.toml constraints.txt README.md quarterday.py ./
COPY adapters adapters
COPY console console
COPY domain domain
COPY worker worker
RUN pip install --no-cache-dir --constraint constraints.txt . \
    && useradd --uid 10001 --create-home quarterday \
    && install --directory --owner quarterday /data

USER quarterday
WORKDIR /data
ENV QUARTERDAY_HOME=/data
CMD ["quarterday", "serve"]
