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
EXPOSE 8000
HEALTHCHECK --start-period=30s CMD ["python", "-c", "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/healthz')"]
CMD ["quarterday", "serve", "--host", "0.0.0.0", "--port", "8000"]
