FROM python:3.12-slim

WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY restock restock
COPY worker worker
COPY connectors connectors
COPY planner planner
RUN pip install --no-cache-dir -c constraints.txt . && useradd --create-home restock

USER restock
WORKDIR /home/restock
# Compile the planner now, so that a new worker is ready in seconds.
RUN python -c "from restock_worker.tasks.plan_skus import warm_up; warm_up()"
CMD ["restock", "up", "--host", "0.0.0.0", "--port", "8765"]
