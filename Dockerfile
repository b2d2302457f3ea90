ARG BASE=python:3.11-slim-bookworm
FROM $BASE

WORKDIR /source
COPY requirements-celery.txt .
RUN pip install --no-cache-dir -r requirements-celery.txt
COPY . .
RUN pip install --no-cache-dir --no-deps . \
    && useradd --create-home --uid 1000 comention \
    && install --directory --mode 700 --owner comention /data

USER comention
WORKDIR /data
ENV COMENTION_HOME=/data
ENTRYPOINT ["comention"]
