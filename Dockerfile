FROM python:3.12-slim

WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY restock restock
COPY worker worker
COPY connectors connectors
COPY planner planner
RUN pip install --no-cache-dir -c constraints.txt '.[postgresql]' && useradd --create-home --uid 1000 restock

USER 1000
WORKDIR /home/restock
# Compile the planner now, so that a new worker is ready in seconds.
RUN python -c "from restock_worker.tasks.plan_skus import warm_up; warm_up()"
# The embedded server's data. The folder is made first, so that a new volume belongs to this user.
RUN mkdir -p -m 700 /home/restock/.restock
ENV RESTOCK_HOME=/home/restock/.restock
VOLUME /home/restock/.restock
EXPOSE 8765
HEALTHCHECK --interval=60s --timeout=30s --start-period=180s CMD ["restock", "status"]
CMD ["restock", "up", "--host", "0.0.0.0", "--port", "8765"]
