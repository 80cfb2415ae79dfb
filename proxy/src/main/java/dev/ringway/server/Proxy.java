package dev.ringway.server;

import dev.ringway.admin.AdminServer;
import dev.ringway.admin.PoolView;
import dev.ringway.admin.ProxyView;
import dev.ringway.admin.StatsServer;
import dev.ringway.backend.Routing;
import dev.ringway.client.ClientLane;
import dev.ringway.config.Address;
import dev.ringway.config.Config;
import dev.ringway.config.PoolConfig;
import dev.ringway.metrics.Metrics;
import dev.ringway.route.ProxyFacts;
import java.io.IOException;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The whole proxy, from its start to its end. */
public final class Proxy implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Proxy.class);
  private static final Duration FIRST_PROBE_LIMIT = Duration.ofSeconds(5);
  private static final Duration HALF_OF_DRAIN = Duration.ofSeconds(10);
  private static final Duration DRAIN_POLL = Duration.ofMillis(10);
  private static final int RUN_ID_BYTES = 20;

  private final ProxyOptions options;
  private final long startedNanos = System.nanoTime();
  private final String runId = newRunId();
  private final Metrics metrics = new Metrics();
  private final Engine engine;
  private final List<RunningPool> pools = new CopyOnWriteArrayList<>();
  private @Nullable AdminServer admin;
  private @Nullable StatsServer stats;
  private volatile boolean ready;
  private boolean closed;

  private Proxy(ProxyOptions options) {
    this.options = options;
    this.engine = new Engine(options.threads(), options.bufferBudget());
    metrics.gaugeBuffers(engine.budget()::used, engine.budget().limit());
  }

  /** Opens the admin port first and the pools' listeners last, and returns once they are open. */
  public static Proxy start(ProxyOptions options, Config config) throws StartException {
    Proxy proxy = new Proxy(options);
    try {
      proxy.openSidePorts();
      proxy.startPools(config.pools());
    } catch (StartException | RuntimeException failure) {
      proxy.close();
      throw failure;
    }
    proxy.ready = true;
    return proxy;
  }

  private void openSidePorts() throws StartException {
    admin =
        openSidePort("admin", options.admin(), at -> AdminServer.start(at, new View(), metrics));
    stats =
        openSidePort("stats", options.stats(), at -> StatsServer.start(at, new View(), metrics));
  }

  private interface Opener<T> {
    T open(Address.Tcp at) throws IOException;
  }

  private static <T> @Nullable T openSidePort(
      String name, ProxyOptions.@Nullable Endpoint endpoint, Opener<T> opener)
      throws StartException {
    if (endpoint == null) {
      return null;
    }
    try {
      return opener.open(endpoint.address());
    } catch (IOException failure) {
      String problem =
          "cannot open the "
              + name
              + " port "
              + endpoint.address()
              + ": "
              + Listener.describe(failure);
      if (endpoint.required()) {
        throw new StartException(problem);
      }
      LOG.warn("Going on without it: {}", problem);
      return null;
    }
  }

  private void startPools(List<PoolConfig> configs) throws StartException {
    for (PoolConfig config : configs) {
      pools.add(
          new RunningPool(
              config,
              engine,
              metrics.pool(config.name()),
              sessions ->
                  new ProxyFacts(
                      options.version(), runId, startedNanos, options.threads(), sessions::count)));
    }
    // The first probes also load the classes that a connection needs, so no client waits for that.
    CompletableFuture.allOf(
            pools.stream().map(pool -> pool.servers().start()).toArray(CompletableFuture<?>[]::new))
        .completeOnTimeout(null, FIRST_PROBE_LIMIT.toMillis(), TimeUnit.MILLISECONDS)
        .join();
    for (RunningPool pool : pools) {
      Optional<String> problem = pool.servers().misconfiguration();
      if (problem.isPresent()) {
        throw new StartException("pool " + pool.servers().name() + ": " + problem.get());
      }
    }
    for (RunningPool pool : pools) {
      PoolConfig config = pool.servers().config();
      if (config.backend().preconnect()) {
        pool.servers().preconnect();
      }
      pool.listen();
      LOG.info(
          "Pool {}: listening on {} for {} servers ({} threads, {})",
          config.name(),
          config.listener().address(),
          config.layout().servers().size(),
          options.threads(),
          engine.transport().name().toLowerCase(Locale.ROOT));
    }
  }

  /** Reads the file again. */
  public void reload() {
    LOG.warn("This build cannot reload its configuration");
  }

  /** Stops taking clients, lets their requests finish, and closes. */
  public void drain() {
    ready = false;
    LockSupport.parkNanos(options.drainDelay().toNanos());
    pools.forEach(RunningPool::stopListening);
    pools.forEach(pool -> pool.onEachLane(ClientLane::closeWhenIdle));
    awaitNoClients();
    pools.forEach(pool -> pool.onEachLane(ClientLane::closeAfterReplies));
    awaitNoClients();
    close();
  }

  private void awaitNoClients() {
    long deadline = System.nanoTime() + HALF_OF_DRAIN.toNanos();
    while (audit().clients() > 0 && System.nanoTime() - deadline < 0) {
      LockSupport.parkNanos(DRAIN_POLL.toNanos());
    }
  }

  @Override
  public synchronized void close() {
    if (closed) {
      return;
    }
    closed = true;
    ready = false;
    pools.forEach(RunningPool::close);
    if (admin != null) {
      admin.close();
    }
    if (stats != null) {
      stats.close();
    }
    engine.close();
  }

  /** The admin port, or 0 if there is none. */
  public int adminPort() {
    return admin == null ? 0 : admin.port();
  }

  /** The stats port, or 0 if there is none. */
  public int statsPort() {
    return stats == null ? 0 : stats.port();
  }

  public Audit audit() {
    return new Audit(
        pools.stream().mapToLong(pool -> pool.sumOverLanes(ClientLane::connectionCount)).sum(),
        pools.stream().mapToLong(pool -> pool.sumOverLanes(ClientLane::openSlots)).sum(),
        engine.budget().audit(),
        pools.stream().mapToLong(pool -> pool.servers().pinnedLinks()).sum());
  }

  private static String newRunId() {
    byte[] bytes = new byte[RUN_ID_BYTES];
    ThreadLocalRandom.current().nextBytes(bytes);
    return HexFormat.of().formatHex(bytes);
  }

  private final class View implements ProxyView {
    @Override
    public boolean alive() {
      return engine.loopsAreTurning();
    }

    @Override
    public boolean ready() {
      return ready;
    }

    @Override
    public String version() {
      return options.version();
    }

    @Override
    public List<PoolView> pools() {
      return pools.stream().map(pool -> view(pool.servers().routing())).toList();
    }

    private static PoolView view(Routing routing) {
      return new PoolView(routing.config(), routing.placement());
    }
  }
}
