package dev.ringway.chaos;

import dev.ringway.testing.RedisServer;
import dev.ringway.testing.TcpRelay;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;

/** Three real servers, two of them behind relays, and the faults that befall them. */
final class Saboteur implements AutoCloseable {
  static final int TIMEOUT_MILLIS = 300;

  private enum Fault {
    KILL,
    FREEZE_BRIEFLY,
    FREEZE_PAST_THE_TIMEOUT,
    CUT,
    CUT_INSIDE_A_REPLY
  }

  /** Each write is on disk before its reply, so a killed server keeps what it acknowledged. */
  private final List<RedisServer> servers =
      RedisServer.startMany(
          3,
          "--appendonly",
          "yes",
          "--appendfsync",
          "always",
          "--auto-aof-rewrite-min-size",
          "16mb");

  private final List<TcpRelay> relays = servers.stream().skip(1).map(TcpRelay::new).toList();
  private final Random random;
  private int faults;

  Saboteur(long seed) {
    random = new Random(seed);
  }

  List<String> addresses() {
    return List.of(servers.get(0).address(), relays.get(0).address(), relays.get(1).address());
  }

  int faults() {
    return faults;
  }

  /** Inflicts each fault once, and leaves every server running. */
  void runRound() throws InterruptedException {
    List<Fault> order = new ArrayList<>(List.of(Fault.values()));
    Collections.shuffle(order, random);
    for (Fault fault : order) {
      Thread.sleep(50 + random.nextInt(250));
      inflict(fault);
      faults++;
    }
  }

  private void inflict(Fault fault) throws InterruptedException {
    RedisServer server = servers.get(random.nextInt(servers.size()));
    TcpRelay relay = relays.get(random.nextInt(relays.size()));
    switch (fault) {
      case KILL -> {
        server.kill();
        Thread.sleep(random.nextInt(300));
        server.restartWithData();
      }
      case FREEZE_BRIEFLY -> freeze(server, random.nextInt(TIMEOUT_MILLIS));
      case FREEZE_PAST_THE_TIMEOUT -> freeze(server, TIMEOUT_MILLIS + 50 + random.nextInt(500));
      case CUT -> relay.cut();
      case CUT_INSIDE_A_REPLY -> relay.cutInside(piece -> piece.contains("#"));
    }
  }

  private static void freeze(RedisServer server, int millis) throws InterruptedException {
    server.freeze();
    Thread.sleep(millis);
    server.thaw();
  }

  @Override
  public void close() {
    relays.forEach(TcpRelay::close);
    servers.forEach(RedisServer::close);
  }
}
