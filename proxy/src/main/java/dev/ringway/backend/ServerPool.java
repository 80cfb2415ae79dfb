package dev.ringway.backend;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.ringway.command.Command;
import dev.ringway.command.CommandTable;
import dev.ringway.config.Address;
import dev.ringway.config.BackendConfig;
import dev.ringway.config.PoolConfig;
import dev.ringway.config.ServerConfig;
import dev.ringway.metrics.PoolMetrics;
import dev.ringway.metrics.ServerState;
import dev.ringway.ring.Placement;
import io.netty.handler.ssl.SslContext;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The servers of one pool, as all threads see them. Every change happens on the planner thread and
 * ends in a new {@link Routing}, which each loop then follows. Thread-safe.
 */
public final class ServerPool {
  private static final Logger LOG = LoggerFactory.getLogger(ServerPool.class);

  /** How long a joining server waits for subscribers to reach it. */
  private static final long PREPARATION_MILLIS = 500;

  private final ControlPlane control;
  private final PoolMetrics metrics;
  private final List<PoolLane> lanes = new CopyOnWriteArrayList<>();
  private final Map<Server, Monitor> monitors = new ConcurrentHashMap<>();
  private final AtomicInteger pinned = new AtomicInteger();

  private volatile PoolConfig config;
  private volatile Routing routing;

  // The planner's alone.
  private @Nullable SslContext tls;
  private List<Server> servers;
  private Placement wholeRing;
  private Placement liveRing;
  private BitSet live;
  private CommandTable commands = CommandTable.builtIn();

  public ServerPool(PoolConfig config, ControlPlane control, PoolMetrics metrics) {
    this.config = config;
    this.control = control;
    this.metrics = metrics;
    this.tls = TlsContexts.towardsServers(config.backend().tls());
    this.servers = config.layout().servers().stream().map(this::newServer).toList();
    this.wholeRing = Placement.of(config.layout().ring());
    this.liveRing = wholeRing;
    this.live = liveServers();
    this.routing = new Routing(config, servers, liveRing, commands);
    metrics.commandNames(Command::nameOf);
  }

  public String name() {
    return config.name();
  }

  public PoolConfig config() {
    return config;
  }

  public Routing routing() {
    return routing;
  }

  public PoolMetrics metrics() {
    return metrics;
  }

  /** Makes the pool's lane for a loop. Call it for every loop before {@link #start}. */
  public PoolLane newLane(Connector connector) {
    PoolLane lane = new PoolLane(this, connector);
    lanes.add(lane);
    return lane;
  }

  /** Starts to watch the servers. Done when each has answered or failed once. */
  public CompletableFuture<?> start() {
    return watch(routing.servers());
  }

  /** Opens each loop's RESP2 links to the servers that are up. */
  public void preconnect() {
    lanes.forEach(lane -> lane.loop().execute(lane::preconnect));
  }

  /** Why this pool cannot serve as it is configured, if its servers have shown a reason. */
  public Optional<String> misconfiguration() {
    return routing.servers().stream()
        .filter(server -> server.facts() != null && server.facts().cluster())
        .findFirst()
        .map(server -> "server " + server + " cannot be used: " + Monitor.CLUSTER_MODE);
  }

  /**
   * Changes to a new configuration. A server whose endpoint is unchanged keeps its links and its
   * health; the others' links finish what they carry. Done when every loop follows.
   */
  public CompletableFuture<?> apply(PoolConfig next) {
    return plan(
        () -> {
          if (!Objects.equals(next.backend().tls(), config.backend().tls())) {
            tls = TlsContexts.towardsServers(next.backend().tls());
          }
          Placement ring =
              next.layout().ring().equals(wholeRing.spec())
                  ? wholeRing
                  : Placement.of(next.layout().ring());
          config = next;
          replaceServers(next.layout().servers().stream().map(this::keptOrNew).toList(), null);
          adoptRing(ring);
          metrics.retainServers(servers.stream().map(Server::name).collect(Collectors.toSet()));
        });
  }

  /** Leaves a server's address at once for another, as after a failover. The ring stays. */
  public CompletableFuture<?> move(String name, Address address, String reason) {
    return plan(
        () -> {
          Function<Server, Server> moved =
              server ->
                  server.name().equals(name) && !server.address().equals(address)
                      ? newServer(name, address)
                      : server;
          replaceServers(servers.stream().map(moved).toList(), reason);
        });
  }

  /** Connects anew to a server whose host name now leads elsewhere. */
  void renew(Server stale, String newAddress) {
    plan(
        () -> {
          if (servers.contains(stale)) {
            LOG.info("Pool {}: server {} now resolves to {}", name(), stale, newAddress);
            Server renewed = newServer(stale.name(), stale.address());
            replaceServers(
                servers.stream().map(server -> server.equals(stale) ? renewed : server).toList(),
                null);
          }
        });
  }

  /** Stops watching the servers, and closes each link once it has finished. */
  public void close() {
    control
        .planner()
        .execute(
            () -> {
              servers.forEach(server -> retire(server, null));
              lanes.forEach(lane -> lane.loop().execute(lane::close));
            });
  }

  public int pinnedLinks() {
    return pinned.get();
  }

  boolean takePinned() {
    if (pinned.incrementAndGet() > config.limits().pinnedConnections()) {
      returnPinned();
      return false;
    }
    return true;
  }

  void returnPinned() {
    pinned.decrementAndGet();
  }

  /** Builds the ring again after an ejection or a return. */
  CompletableFuture<?> refresh() {
    return plan(() -> {});
  }

  CompletableFuture<?> learnCommands(List<Object> reply) {
    return plan(() -> commands = commands.learn(reply));
  }

  void probeSoon(Server server) {
    Monitor monitor = monitors.get(server);
    if (monitor != null) {
      monitor.wake();
    }
  }

  /** Lets every loop's subscribers reach a server before it is given any message. */
  CompletableFuture<?> prepare(Server joining) {
    return allOf(
            lanes.stream()
                .map(
                    lane -> lane.loop().call(() -> lane.prepare(joining)).thenCompose(done -> done))
                .toList())
        .completeOnTimeout(null, PREPARATION_MILLIS, MILLISECONDS);
  }

  private CompletableFuture<?> plan(Runnable change) {
    return CompletableFuture.supplyAsync(
            () -> {
              change.run();
              return publish();
            },
            control.planner())
        .thenCompose(followed -> followed);
  }

  private CompletableFuture<Void> publish() {
    if (!liveServers().equals(live)) {
      live = liveServers();
      liveRing = live.cardinality() == servers.size() ? wholeRing : wholeRing.withLive(live);
    }
    Routing next = new Routing(config, servers, liveRing, commands);
    routing = next;
    return allOf(
        lanes.stream()
            .map(lane -> CompletableFuture.runAsync(() -> lane.follow(next), lane.loop()))
            .toList());
  }

  @SuppressWarnings("ReferenceEquality")
  private void adoptRing(Placement ring) {
    if (ring != wholeRing) {
      wholeRing = ring;
      liveRing = ring;
      live = new BitSet();
      live.set(0, servers.size());
    }
  }

  private BitSet liveServers() {
    BitSet indexes = new BitSet();
    for (int i = 0; i < servers.size(); i++) {
      indexes.set(i, !servers.get(i).isEjected());
    }
    return indexes;
  }

  private void replaceServers(List<Server> next, @Nullable String abandonment) {
    List<Server> joining = new ArrayList<>(next);
    joining.removeAll(servers);
    watch(joining);
    allOf(joining.stream().map(this::prepare).toList()).join();
    servers.stream().filter(old -> !next.contains(old)).forEach(old -> retire(old, abandonment));
    servers = next;
  }

  private CompletableFuture<?> watch(List<Server> joining) {
    List<CompletableFuture<Void>> firstProbes = new ArrayList<>();
    for (Server server : joining) {
      server.metrics().state(ServerState.UP);
      server.metrics().address(server.address().toString());
      Monitor monitor = new Monitor(this, server, control.connector());
      monitors.put(server, monitor);
      monitor.wake();
      firstProbes.add(monitor.firstProbe());
    }
    return allOf(firstProbes);
  }

  private void retire(Server server, @Nullable String abandonment) {
    server.retire(abandonment);
    probeSoon(server);
    monitors.remove(server);
  }

  private Server keptOrNew(ServerConfig wanted) {
    Server candidate = newServer(wanted);
    return servers.stream()
        .filter(server -> server.name().equals(wanted.name()))
        .filter(server -> server.endpoint().equals(candidate.endpoint()))
        .filter(server -> server.connections() == candidate.connections())
        .findFirst()
        .orElse(candidate);
  }

  private Server newServer(ServerConfig wanted) {
    return newServer(wanted.name(), wanted.address());
  }

  private Server newServer(String name, Address address) {
    BackendConfig backend = config.backend();
    Endpoint endpoint = new Endpoint(address, backend.credentials(), backend.database(), tls);
    return new Server(this, name, endpoint, backend.connections());
  }

  private static CompletableFuture<Void> allOf(List<? extends CompletableFuture<?>> futures) {
    return CompletableFuture.allOf(futures.toArray(CompletableFuture<?>[]::new));
  }
}
