package dev.ringway.server;

import dev.ringway.config.Address;
import dev.ringway.loop.Loop;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The listening sockets. They belong to addresses, not to pools, so two pools can swap ports
 * without either closing. Guarded by the lock of {@link Pools}.
 */
final class Listeners implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Listeners.class);

  private final Engine engine;
  private final Map<Address, Listener> open = new HashMap<>();

  Listeners(Engine engine) {
    this.engine = engine;
  }

  /**
   * Binds the sockets that are wanted and missing, or none of them. They take no client until
   * {@link #serve}.
   */
  void bind(List<Entrance> wanted, List<Entrance> present) throws StartException {
    List<Entrance> missing = new ArrayList<>(wanted);
    missing.removeIf(entrance -> open.values().stream().anyMatch(suits(entrance)));
    // A socket that must first give way is touched last, when all else has worked.
    missing.sort(Comparator.comparing(entrance -> !obstacles(entrance, wanted).isEmpty()));
    try {
      for (Entrance entrance : missing) {
        obstacles(entrance, wanted).forEach(this::close);
        open(entrance);
      }
    } catch (StartException failure) {
      restore(present);
      throw failure;
    }
  }

  private static Predicate<Listener> suits(Entrance entrance) {
    return listener -> listener.suits(entrance.config());
  }

  private List<Listener> obstacles(Entrance entrance, List<Entrance> wanted) {
    return unwanted(wanted).stream()
        .filter(listener -> listener.obstructs(entrance.config()))
        .toList();
  }

  private List<Listener> unwanted(List<Entrance> wanted) {
    return open.values().stream()
        .filter(listener -> wanted.stream().map(Entrance::config).noneMatch(listener::suits))
        .toList();
  }

  private void open(Entrance entrance) throws StartException {
    Address address = entrance.config().address();
    Loop loop = engine.workers().get(0).loop();
    try {
      open.put(address, Listener.open(entrance.config(), engine.transport(), loop));
    } catch (IOException failure) {
      throw new StartException(
          "pool %s: cannot listen on %s: %s"
              .formatted(entrance.pool().name(), address, Listener.describe(failure)));
    }
  }

  private void restore(List<Entrance> present) {
    unwanted(present).forEach(this::close);
    for (Entrance entrance : present) {
      try {
        if (!open.containsKey(entrance.config().address())) {
          open(entrance);
        }
      } catch (StartException lost) {
        LOG.error("An address was lost in a refused reload: {}", lost.getMessage());
      }
    }
    serve(present);
  }

  /** Sends new clients through these entrances, and closes every other socket. */
  void serve(List<Entrance> entrances) {
    for (Entrance entrance : entrances) {
      Listener listener = open.get(entrance.config().address());
      if (listener != null) {
        listener.serve(entrance.config(), entrance::admit);
      }
    }
    unwanted(entrances).forEach(this::close);
  }

  private void close(Listener listener) {
    open.remove(listener.config().address());
    listener.close();
  }

  @Override
  public void close() {
    serve(List.of());
  }
}
