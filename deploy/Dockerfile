# From the repository's root: docker build --file deploy/Dockerfile --tag tenantry .

FROM rust:1.95-slim-trixie AS build
WORKDIR /source
COPY . .
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/source/target \
    cargo build --release --locked && strip -o /tenantry target/release/tenantry

# The C library, certificate authorities and a user. There is no shell.
FROM gcr.io/distroless/cc-debian13:nonroot
COPY --from=build /tenantry /usr/local/bin/tenantry
USER 65532:65532
EXPOSE 8080
ENTRYPOINT ["/usr/local/bin/tenantry"]
CMD ["serve", "all"]
