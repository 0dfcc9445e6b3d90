# From the root of the project: docker build -f deploy/Dockerfile -t fraudline .
FROM node:22.20.0-bookworm-slim AS build
WORKDIR /build
COPY .npmrc package.json package-lock.json ./
RUN npm ci --ignore-scripts --include=dev --no-audit --no-fund
COPY . .
RUN npm run build

# The image holds the package as npm would ship it, and what that needs at run time.
RUN npm pack --ignore-scripts --silent \
  && tar -xzf fraudline-*.tgz \
  && npm prune --omit=dev --ignore-scripts --no-audit --no-fund \
  && mv node_modules package/

# Source maps are most of TensorFlow.js. Its native addon is not built, so training uses WebAssembly.
RUN cd package \
  && rm -rf node_modules/@tensorflow/tfjs-node \
  && find . -type f \( -name '*.map' -o -name '*.d.ts' \) -delete \
  && chmod +x dist/cli/main.js \
  && mkdir bin \
  && ln -s ../dist/cli/main.js bin/fraudline

FROM node:22.20.0-bookworm-slim
WORKDIR /app
COPY --from=build /build/package ./
ENV NODE_ENV=production PATH=/app/bin:$PATH
# The base image's "node". Kubernetes can only tell that a user is not root from its number.
USER 1000:1000
EXPOSE 9464 9465
ENTRYPOINT ["fraudline"]
CMD ["--help"]
