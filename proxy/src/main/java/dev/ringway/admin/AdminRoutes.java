package dev.ringway.admin;

import dev.ringway.metrics.Metrics;
import io.netty.handler.codec.http.HttpResponseStatus;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.Objects;

/** The admin port's paths. */
record AdminRoutes(ProxyView view, Metrics metrics) {
  private static final String PROMETHEUS_TEXT = "text/plain; version=0.0.4; charset=utf-8";

  Answer get(String path, boolean showKeys) throws IOException {
    return switch (path) {
      case "/healthz" -> probe(view.alive(), "an event loop is stuck");
      case "/readyz" -> probe(view.ready(), "starting or shutting down");
      case "/metrics" ->
          Answer.ok(PROMETHEUS_TEXT, metrics.scrape().getBytes(StandardCharsets.UTF_8));
      case "/status.json" -> Answer.ok("application/json", StatusJson.of(view, metrics, showKeys));
      case "/" -> resource("status.html", "text/html");
      case "/status.css" -> resource("status.css", "text/css");
      case "/status.js" -> resource("status.js", "text/javascript");
      case "/favicon.svg" -> resource("favicon.svg", "image/svg+xml");
      default ->
          Answer.line(
              HttpResponseStatus.NOT_FOUND,
              "no such path; try /, /status.json, /metrics, /healthz or /readyz");
    };
  }

  private static Answer probe(boolean passes, String otherwise) {
    return passes
        ? Answer.line(HttpResponseStatus.OK, "ok")
        : Answer.line(HttpResponseStatus.SERVICE_UNAVAILABLE, otherwise);
  }

  private static Answer resource(String name, String type) throws IOException {
    try (InputStream content = AdminRoutes.class.getResourceAsStream(name)) {
      return Answer.ok(
          type + "; charset=utf-8", Objects.requireNonNull(content, name).readAllBytes());
    }
  }
}
