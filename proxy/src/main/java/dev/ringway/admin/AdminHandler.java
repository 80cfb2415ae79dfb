package dev.ringway.admin;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpDecoderConfig;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpServerCodec;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.QueryStringDecoder;
import io.netty.handler.codec.http.TooLongHttpHeaderException;
import io.netty.handler.codec.http.TooLongHttpLineException;
import java.io.IOException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Speaks HTTP for one {@link Exchange}: checks its first request, and sends the route's answer. */
final class AdminHandler extends SimpleChannelInboundHandler<HttpObject> {
  private static final Logger LOG = LoggerFactory.getLogger(AdminHandler.class);

  private static final int LONGEST_LINE = 2 << 10;
  private static final int LONGEST_HEADERS = 16 << 10;
  private static final String CONTENT_SECURITY_POLICY =
      "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self';"
          + " base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
          + " require-trusted-types-for 'script'";

  private final Exchange exchange;
  private final AdminRoutes routes;

  private AdminHandler(Exchange exchange, AdminRoutes routes) {
    this.exchange = exchange;
    this.routes = routes;
  }

  static void serve(Exchange exchange, AdminRoutes routes) {
    HttpDecoderConfig limits =
        new HttpDecoderConfig()
            .setMaxInitialLineLength(LONGEST_LINE)
            .setMaxHeaderSize(LONGEST_HEADERS);
    exchange
        .channel()
        .pipeline()
        .addLast(new HttpServerCodec(limits), new AdminHandler(exchange, routes));
  }

  @Override
  protected void channelRead0(ChannelHandlerContext context, HttpObject message) {
    if (message instanceof HttpRequest request && !exchange.answered()) {
      Answer answer = answerTo(request);
      exchange.answer(response(answer), answer.body().readableBytes());
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    LOG.debug("closing an admin connection", cause);
    context.close();
  }

  private Answer answerTo(HttpRequest request) {
    if (request.decoderResult().isFailure()) {
      return malformed(request.decoderResult().cause());
    }
    if (!request.method().equals(HttpMethod.GET) && !request.method().equals(HttpMethod.HEAD)) {
      return Answer.line(HttpResponseStatus.METHOD_NOT_ALLOWED, "this port only reads; use GET");
    }
    String path = new QueryStringDecoder(request.uri()).rawPath();
    boolean local =
        Visitor.isLocal(exchange.channel().remoteAddress().getAddress(), request.headers());
    try {
      return routes.get(path, local);
    } catch (IOException | RuntimeException failure) {
      LOG.warn("could not answer {}", path, failure);
      return Answer.line(HttpResponseStatus.INTERNAL_SERVER_ERROR, "failed; the log has the cause");
    }
  }

  private static Answer malformed(Throwable cause) {
    if (cause instanceof TooLongHttpLineException) {
      return Answer.line(
          HttpResponseStatus.REQUEST_URI_TOO_LONG,
          "the request line is over " + LONGEST_LINE + " bytes");
    }
    if (cause instanceof TooLongHttpHeaderException) {
      return Answer.line(
          HttpResponseStatus.REQUEST_HEADER_FIELDS_TOO_LARGE,
          "the headers are over " + LONGEST_HEADERS + " bytes");
    }
    return Answer.line(HttpResponseStatus.BAD_REQUEST, "this is Ringway's admin port: speak HTTP");
  }

  private static FullHttpResponse response(Answer answer) {
    FullHttpResponse response =
        new DefaultFullHttpResponse(HttpVersion.HTTP_1_1, answer.status(), answer.body());
    response
        .headers()
        .set(HttpHeaderNames.CONTENT_TYPE, answer.contentType())
        .setInt(HttpHeaderNames.CONTENT_LENGTH, answer.body().readableBytes())
        .set(HttpHeaderNames.CONNECTION, HttpHeaderValues.CLOSE)
        .set(HttpHeaderNames.ALLOW, "GET, HEAD")
        .set(HttpHeaderNames.CACHE_CONTROL, HttpHeaderValues.NO_STORE)
        .set(HttpHeaderNames.CONTENT_SECURITY_POLICY, CONTENT_SECURITY_POLICY)
        .set("x-content-type-options", "nosniff")
        .set("cross-origin-resource-policy", "same-origin");
    return response;
  }
}
