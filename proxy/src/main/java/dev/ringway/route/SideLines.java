package dev.ringway.route;

import dev.ringway.backend.ControlConnection;
import dev.ringway.backend.PoolLane;
import dev.ringway.backend.Server;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * Connections for a loop's own commands, which also reach a server that has left the pool. Those
 * who need one at the same time share it, and the last closes it.
 */
final class SideLines {
  private static final class Shared {
    final CompletableFuture<ControlConnection> connection;
    int users;

    Shared(CompletableFuture<ControlConnection> connection) {
      this.connection = connection;
    }
  }

  private final PoolLane lane;
  private final Map<Server, Shared> open = new HashMap<>();

  SideLines(PoolLane lane) {
    this.lane = lane;
  }

  /** The result comes on the loop, and never within this call. */
  <T> CompletableFuture<T> use(
      Server server, Function<ControlConnection, CompletableFuture<T>> work) {
    Shared shared = open.computeIfAbsent(server, unused -> new Shared(lane.openSideLine(server)));
    shared.users++;
    return shared
        .connection
        .thenCompose(work)
        .whenCompleteAsync(
            (result, failure) -> {
              if (--shared.users == 0) {
                open.remove(server);
                shared.connection.thenAccept(ControlConnection::close);
              }
            },
            lane.loop());
  }
}
