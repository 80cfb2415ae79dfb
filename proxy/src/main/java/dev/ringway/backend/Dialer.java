package dev.ringway.backend;

import dev.ringway.config.Address;
import dev.ringway.config.BackendConfig;
import dev.ringway.config.PoolConfig;
import dev.ringway.config.ServerConfig;
import dev.ringway.loop.Budget;
import dev.ringway.loop.Loop;
import dev.ringway.loop.Transport;
import dev.ringway.resp.Protocol;
import java.util.concurrent.CompletableFuture;

/** Connects a tool to a pool's servers as a proxy would, on a loop of its own. */
public final class Dialer implements AutoCloseable {
  private final Blueprint blueprint;
  private final Loop loop;
  private final Connector connector;
  private final Masters masters;

  /** Returns once the pool's sentinels, if it has any, have said where the masters are. */
  public Dialer(PoolConfig pool) {
    blueprint = Blueprint.of(pool);
    loop = Loop.start("ringway-dialer", Transport.best(), new Budget(0));
    connector = new Connector(loop);
    masters = new Masters(pool.name(), connector, () -> {});
    masters.follow(blueprint).join();
  }

  public Blueprint blueprint() {
    return blueprint;
  }

  public Address addressOf(ServerConfig server) {
    return masters.addressOf(server.name(), server.address());
  }

  /** On a busy machine, loading classes can use up the first try's time, so there is a second. */
  public CompletableFuture<ControlConnection> open(Address address, String name) {
    return openOnce(address, name)
        .exceptionallyCompose(
            failure ->
                Failure.of(failure).kind() == Failure.Kind.TIMED_OUT
                    ? openOnce(address, name)
                    : CompletableFuture.failedFuture(failure));
  }

  private CompletableFuture<ControlConnection> openOnce(Address address, String name) {
    BackendConfig backend = blueprint.config().backend();
    Endpoint endpoint =
        new Endpoint(address, backend.credentials(), backend.database(), blueprint.tls());
    return loop.call(() -> connector.open(endpoint, Protocol.RESP2, name))
        .thenCompose(opening -> opening.thenApply(ControlConnection::new));
  }

  /** Why a connection or a command failed, without any secret. */
  public static String describe(Throwable failure) {
    return Failure.of(failure).text();
  }

  @Override
  public void close() {
    masters.close();
    loop.execute(connector::close);
    loop.stop();
  }
}
