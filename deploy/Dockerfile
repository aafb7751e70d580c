# One image for every service. Build it from the repository's root: docker build -f deploy/Dockerfile -t wearwise .
FROM python:3.11-slim AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY shared shared
COPY services services
RUN python -m venv /opt/wearwise && /opt/wearwise/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home wearwise && install -d -o wearwise -m 700 /backups
COPY --from=build /opt/wearwise /opt/wearwise
ENV PATH=/opt/wearwise/bin:$PATH PYTHONUNBUFFERED=1
USER 10001
WORKDIR /home/wearwise
CMD ["wearwise", "--help"]
