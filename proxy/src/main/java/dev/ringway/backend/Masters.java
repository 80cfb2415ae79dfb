package dev.ringway.backend;

import static java.util.concurrent.TimeUnit.SECONDS;
import static java.util.stream.Collectors.toUnmodifiableSet;

import dev.ringway.backend.MasterChoice.Claim;
import dev.ringway.config.Address;
import dev.ringway.config.SentinelConfig;
import dev.ringway.config.ServerConfig;
import dev.ringway.loop.Loop;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/**
 * Where a pool's sentinels say that its masters are. What it has learnt outlasts a reload and the
 * sentinels themselves. Its methods may be called by any thread; it works on the control loop.
 */
final class Masters {
  /** How long a start or a reload waits for sentinels that neither answer nor refuse. */
  private static final long SURVEY_NANOS = SECONDS.toNanos(3);

  /** What the links were opened for. */
  private record Assignment(List<Endpoint> sentinels, Set<String> names) {
    static final Assignment NONE = new Assignment(List.of(), Set.of());
  }

  private final String poolName;
  private final Connector connector;
  private final Loop loop;
  private final Runnable onMove;
  private final Map<String, Address> addresses = new ConcurrentHashMap<>();
  private final Map<String, MasterChoice> choices = new HashMap<>();

  private Assignment assignment = Assignment.NONE;
  private List<SentinelLink> links = List.of();

  /** Open until enough sentinels have spoken to place a master for the first time. */
  private CompletableFuture<Void> survey = CompletableFuture.completedFuture(null);

  Masters(String poolName, Connector connector, Runnable onMove) {
    this.poolName = poolName;
    this.connector = connector;
    this.loop = connector.loop();
    this.onMove = onMove;
  }

  Address addressOf(String name, Address firstGuess) {
    return addresses.getOrDefault(name, firstGuess);
  }

  /** Turns to this configuration's sentinels, if any. Done when they have had their say. */
  CompletableFuture<?> follow(Blueprint blueprint) {
    return loop.call(() -> assign(assignmentOf(blueprint))).thenCompose(surveyed -> surveyed);
  }

  void close() {
    loop.execute(() -> assign(Assignment.NONE));
  }

  private static Assignment assignmentOf(Blueprint blueprint) {
    SentinelConfig config = blueprint.config().sentinel();
    if (config == null) {
      return Assignment.NONE;
    }
    return new Assignment(
        config.addresses().stream()
            .distinct()
            .map(address -> new Endpoint(address, config.credentials(), 0, blueprint.tls()))
            .toList(),
        Stream.concat(
                blueprint.config().layout().servers().stream(),
                blueprint.previousServers().stream())
            .map(ServerConfig::name)
            .collect(toUnmodifiableSet()));
  }

  private CompletableFuture<Void> assign(Assignment next) {
    if (next.equals(assignment)) {
      return survey;
    }
    assignment = next;
    links.forEach(SentinelLink::close);
    survey.complete(null);
    choices.keySet().retainAll(next.names());
    addresses.keySet().retainAll(next.names());
    next.names().forEach(name -> choices.putIfAbsent(name, new MasterChoice()));
    links = next.sentinels().stream().map(this::newLink).toList();
    if (!addresses.keySet().containsAll(next.names())) {
      CompletableFuture<Void> opened = new CompletableFuture<>();
      survey = opened;
      loop.schedule(() -> endSurvey(opened), SURVEY_NANOS);
    }
    links.forEach(SentinelLink::poll);
    return survey;
  }

  private SentinelLink newLink(Endpoint sentinel) {
    return new SentinelLink(poolName, sentinel, assignment.names(), connector, this::heard);
  }

  private void heard() {
    if (count(SentinelLink.State.UNTRIED) == 0
        || 2 * count(SentinelLink.State.ANSWERING) > links.size()) {
      endSurvey(survey);
    }
    boolean moved = false;
    for (String name : assignment.names()) {
      if (survey.isDone() || addresses.containsKey(name)) {
        moved |= decide(name);
      }
    }
    if (moved) {
      onMove.run();
    }
  }

  private long count(SentinelLink.State state) {
    return links.stream().filter(link -> link.state() == state).count();
  }

  /** Whoever waits for the survey reads the addresses, so finding them is no move. */
  private void endSurvey(CompletableFuture<Void> ending) {
    if (!ending.isDone()) {
      assignment.names().stream()
          .filter(name -> !addresses.containsKey(name))
          .forEach(this::decide);
      ending.complete(null);
    }
  }

  /** Whether the master's address has changed. */
  private boolean decide(String name) {
    List<Claim> claims =
        links.stream().map(link -> link.claim(name)).filter(Objects::nonNull).toList();
    MasterChoice choice = Objects.requireNonNull(choices.get(name));
    choice.consider(claims, links.size(), loop.now());
    Address address = choice.address();
    return address != null && !address.equals(addresses.put(name, address));
  }
}
