package dev.ringway.server;

import dev.ringway.backend.Connector;
import dev.ringway.backend.ServerPool;
import dev.ringway.client.ClientLane;
import dev.ringway.client.Sessions;
import dev.ringway.config.Address;
import dev.ringway.config.ListenerConfig;
import dev.ringway.config.Pem;
import dev.ringway.config.PoolConfig;
import dev.ringway.metrics.PoolMetrics;
import dev.ringway.route.ProxyFacts;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOption;
import io.netty.handler.ssl.ClientAuth;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.ToIntFunction;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/** One pool at work: its servers, its listener, and its clients on every loop. */
final class RunningPool implements AutoCloseable {
  private final Engine engine;
  private final ServerPool servers;
  private final List<ClientLane> lanes = new ArrayList<>();
  private volatile @Nullable SslContext tls;
  private @Nullable Listener listener;

  /** Touched only by the loop that accepts. */
  private int nextLane;

  RunningPool(
      PoolConfig config, Engine engine, PoolMetrics metrics, Function<Sessions, ProxyFacts> facts) {
    this.engine = engine;
    this.servers = new ServerPool(config, engine.controlPlane(), metrics);
    Sessions sessions = new Sessions();
    ProxyFacts proxy = facts.apply(sessions);
    for (Connector worker : engine.workers()) {
      lanes.add(new ClientLane(servers.newLane(worker), sessions, proxy));
    }
  }

  ServerPool servers() {
    return servers;
  }

  void listen() throws StartException {
    ListenerConfig config = servers.config().listener();
    try {
      tls = tlsContext(config.tls());
      listener = Listener.open(config, engine.transport(), lanes.get(0).loop(), this::accept);
    } catch (IOException failure) {
      throw new StartException(
          "pool "
              + servers.name()
              + ": cannot listen on "
              + config.address()
              + ": "
              + Listener.describe(failure));
    }
  }

  private static @Nullable SslContext tlsContext(ListenerConfig.@Nullable Tls tls)
      throws SSLException {
    if (tls == null) {
      return null;
    }
    SslContextBuilder builder =
        SslContextBuilder.forServer(tls.identity().privateKey(), tls.identity().chain());
    if (tls.clientAuthorityPem() != null) {
      builder
          .trustManager(Pem.certificates(tls.clientAuthorityPem()))
          .clientAuth(ClientAuth.REQUIRE);
    }
    return builder.build();
  }

  private void accept(Channel client) {
    ListenerConfig config = servers.config().listener();
    ClientLane lane = lanes.get(nextLane);
    nextLane = (nextLane + 1) % lanes.size();
    if (config.keepAlive() && config.address() instanceof Address.Tcp) {
      client.config().setOption(ChannelOption.SO_KEEPALIVE, true);
    }
    lane.loop().execute(() -> lane.adopt(client, tls));
  }

  void stopListening() {
    if (listener != null) {
      listener.close();
      listener = null;
    }
  }

  /** Runs an action on each lane's own loop, and waits for it. */
  void onEachLane(Consumer<ClientLane> action) {
    sumOverLanes(
        lane -> {
          action.accept(lane);
          return 0;
        });
  }

  long sumOverLanes(ToIntFunction<ClientLane> count) {
    long sum = 0;
    for (ClientLane lane : lanes) {
      sum += lane.loop().call(() -> count.applyAsInt(lane)).join();
    }
    return sum;
  }

  @Override
  public void close() {
    stopListening();
    onEachLane(ClientLane::closeNow);
    servers.close();
  }
}
