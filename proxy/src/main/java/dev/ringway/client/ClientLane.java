package dev.ringway.client;

import dev.ringway.backend.PoolLane;
import dev.ringway.config.Address;
import dev.ringway.loop.Loop;
import dev.ringway.resp.Request;
import dev.ringway.route.ProxyFacts;
import dev.ringway.route.Router;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOption;
import io.netty.handler.ssl.SslContext;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The clients of one pool on one event loop, and what they share. Owned by that loop. */
public final class ClientLane {
  private final PoolLane pool;
  private final Sessions sessions;
  private final Router router;
  private final SlotPool slots = new SlotPool();
  private final Request request = new Request();
  private final Set<ClientConnection> connections = new HashSet<>();
  private int accepted;
  private boolean draining;

  public ClientLane(PoolLane pool, Sessions sessions, ProxyFacts proxy) {
    this.pool = pool;
    this.sessions = sessions;
    this.router = new Router(pool, proxy);
  }

  public Loop loop() {
    return pool.loop();
  }

  /** Takes over a socket that has just been accepted. */
  public void adopt(Channel channel, @Nullable SslContext tls) {
    // A client may half-close and still wait for its replies.
    channel.config().setOption(ChannelOption.ALLOW_HALF_CLOSURE, true);
    channel.config().setAllocator(Loop.ALLOCATOR);
    if (tls == null) {
      loop().shareReceiveBuffer(channel);
    } else {
      channel.pipeline().addLast(tls.newHandler(Loop.ALLOCATOR));
    }
    Session session =
        new Session(
            sessions.nextId(),
            describe(channel.remoteAddress()),
            describe(channel.localAddress()),
            loop().now());
    accepted = (accepted + 1) & Integer.MAX_VALUE;
    ClientConnection connection = new ClientConnection(this, channel, session, accepted);
    channel.pipeline().addLast(new ClientHandler(connection));
    connections.add(connection);
    loop()
        .events()
        .register(channel)
        .addListener(registered -> opened(connection, registered.isSuccess()));
  }

  private void opened(ClientConnection connection, boolean registered) {
    connection.open();
    if (!registered) {
      connection.close(true);
    } else if (draining) {
      connection.closeWhenIdle();
    }
  }

  private String describe(@Nullable SocketAddress address) {
    if (address instanceof InetSocketAddress inet) {
      return new Address.Tcp(inet.getAddress().getHostAddress(), inet.getPort()).toString();
    }
    return pool.routing().config().listener().address() + ":0";
  }

  /** Closes each client as soon as it waits for nothing; blocked ones and subscribers at once. */
  public void closeWhenIdle() {
    draining = true;
    List.copyOf(connections).forEach(ClientConnection::closeWhenIdle);
  }

  /** Takes no further request, and closes each client once it has the replies that are due. */
  public void closeAfterReplies() {
    List.copyOf(connections).forEach(ClientConnection::closeAfterReplies);
  }

  public void closeNow() {
    List.copyOf(connections).forEach(connection -> connection.close(false));
  }

  public int connectionCount() {
    return connections.size();
  }

  public int openSlots() {
    return slots.inUse();
  }

  void closed(ClientConnection connection) {
    connections.remove(connection);
  }

  PoolLane pool() {
    return pool;
  }

  Sessions sessions() {
    return sessions;
  }

  Router router() {
    return router;
  }

  SlotPool slots() {
    return slots;
  }

  /** The one view through which every request on this lane is read. */
  Request request() {
    return request;
  }
}
