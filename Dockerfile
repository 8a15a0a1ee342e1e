FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/fmts \
    && /opt/fmts/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
# A new volume takes its owner from the folder that it is mounted on.
RUN useradd --uid 10001 --create-home --home-dir /var/lib/fmts fmts \
    && install -d -o fmts -g fmts /var/cache/fmts
COPY --from=build /opt/fmts /opt/fmts
ENV PATH=/opt/fmts/bin:$PATH NUMBA_CACHE_DIR=/var/cache/fmts PYTHONUNBUFFERED=1
USER 10001
WORKDIR /var/lib/fmts
EXPOSE 8001 8002 8003
CMD ["fmts", "serve", "--host", "0.0.0.0"]
