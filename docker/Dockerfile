# From the repository's root: docker build -f docker/Dockerfile -t yure:0.4.0 .
# With a compiler, because Faust has no wheel for ARM.
FROM python:3.11-bookworm AS build
RUN pip install --no-cache-dir uv==0.13.15
COPY . /src
RUN /src/docker/install.sh /opt/yure

FROM python:3.11-slim-bookworm
COPY --from=build /opt/yure /opt/yure
ENV PATH=/opt/yure/bin:$PATH \
    HOME=/tmp \
    YURE_HTTP__HOST=0.0.0.0 \
    YURE_HTTP__PORT=9470
USER 10001:10001
WORKDIR /tmp
EXPOSE 8470 9470
ENTRYPOINT ["/opt/yure/bin/entrypoint"]
CMD ["--help"]
