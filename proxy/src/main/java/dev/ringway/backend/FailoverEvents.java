package dev.ringway.backend;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.ssl.SslHandler;
import io.netty.util.ReferenceCountUtil;

/**
 * A subscription to one sentinel's failovers. An event carries no epoch, so it cannot be told from
 * a stale one: whatever arrives is only a reason to ask.
 */
final class FailoverEvents extends ChannelInboundHandlerAdapter {
  /** The sentinel that leads a failover says the first long before the second. */
  private static final String SUBSCRIBE = "SUBSCRIBE +promoted-slave +switch-master\r\n";

  private final Runnable news;

  private FailoverEvents(Runnable news) {
    this.news = news;
  }

  /** Takes a connection over from Lettuce, after its handshake. */
  static void subscribe(Channel channel, Runnable news) {
    ChannelHandlerContext tls = channel.pipeline().context(SslHandler.class);
    if (tls == null) {
      channel.pipeline().addFirst(new FailoverEvents(news));
    } else {
      channel.pipeline().addAfter(tls.name(), null, new FailoverEvents(news));
    }
  }

  @Override
  public void handlerAdded(ChannelHandlerContext context) {
    context.writeAndFlush(Unpooled.wrappedBuffer(SUBSCRIBE.getBytes(US_ASCII)));
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object bytes) {
    ReferenceCountUtil.release(bytes);
    news.run();
  }
}
