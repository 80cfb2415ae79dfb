package dev.ringway.reshard;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.ringway.reshard.KeyMap.Standing;
import dev.ringway.ring.SampleKeys;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Predicate;

/** What the mover makes sure of before it changes anything. */
final class Preflight {
  /** A proxy takes up to two seconds to notice a new file. */
  private static final Duration RELOAD_PATIENCE = Duration.ofSeconds(5);

  private static final double FULL = 0.95;
  private static final int KEYS_TO_FIND_PAIRS = 100_000;
  private static final int ALWAYS_PLAUSIBLE_STALE_KEYS = 100;
  private static final String NO_CLIENT = Long.toString(Long.MAX_VALUE);

  /** Short at first: another mover may be sending the other way, and both servers then stall. */
  private static final List<Integer> TRIAL_TIMEOUTS_MILLIS = List.of(50, 100, 200, 500, 1000);

  private final Job job;
  private final Mover.Options options;

  Preflight(Job job, Mover.Options options) {
    this.job = job;
    this.options = options;
  }

  void checkServers() throws ReshardException {
    for (Node node : job.fleet().all()) {
      if (!"master".equals(node.info("replication").get("role"))) {
        throw new ReshardException(node + " is a replica");
      }
      if ("1".equals(node.info("cluster").get("cluster_enabled"))) {
        throw new ReshardException(node + " is in cluster mode");
      }
      checkMemory(node);
      // These do nothing, but an ACL refuses them now rather than halfway.
      node.call("CLIENT", "UNBLOCK", NO_CLIENT);
      node.call("CLIENT", "KILL", "ID", NO_CLIENT);
      node.call("MEMORY", "USAGE", Reserved.MARKER);
      node.call("UNLINK", Reserved.PROBE + ":none");
      node.call("TIME");
    }
  }

  private void checkMemory(Node node) throws ReshardException {
    Map<String, String> memory = node.info("memory");
    long limit = Long.parseLong(memory.getOrDefault("maxmemory", "0"));
    if (limit == 0 || options.ignoreMaxmemory()) {
      return;
    }
    String policy = memory.getOrDefault("maxmemory_policy", "noeviction");
    if (!policy.equals("noeviction")) {
      throw new ReshardException(
          node
              + " evicts keys (maxmemory-policy "
              + policy
              + "), so some may be lost on the way; pass --ignore-maxmemory to go ahead");
    }
    if (Long.parseLong(memory.getOrDefault("used_memory", "0")) >= FULL * limit) {
      throw new ReshardException(
          node + " is full (maxmemory " + limit + "); pass --ignore-maxmemory to go ahead");
    }
  }

  void checkProxies(Plan plan) throws ReshardException {
    Predicate<Badge> hasPlan = badge -> badge.plan().equals(plan.toString());
    RollCall roll = RollCall.await(job.fleet().all(), job.database(), hasPlan, RELOAD_PATIENCE);
    if (!roll.allPass(hasPlan)) {
      throw new ReshardException(
          roll.describeFailing(hasPlan, plan)
              + ". Give every proxy this file, or stop it. Nothing was changed.");
    }
    job.reporter().note("Connected with the plan: " + Words.count(roll.proxies(), "proxy") + ".");
    if (roll.strangers() > 0) {
      job.reporter()
          .warn(
              "the servers have "
                  + Words.count(roll.strangers(), "connection")
                  + " from other programs; what those write to a moving key may be lost");
    }
  }

  /** Sends a real key between each pair of servers that the plan moves keys between. */
  void checkPairs(Marker marker) throws ReshardException {
    List<Node> nodes = job.fleet().all();
    boolean[][] moves = new boolean[nodes.size()][nodes.size()];
    for (int i = 0; i < KEYS_TO_FIND_PAIRS; i++) {
      byte[] key = SampleKeys.key(i);
      moves[job.map().sourceOf(key)][job.map().targetOf(key)] = true;
    }
    for (Node source : job.fleet().sources()) {
      for (Node target : job.fleet().targets()) {
        if (source.number() != target.number() && moves[source.number()][target.number()]) {
          checkPair(source, target, job.migrationTo(target, marker));
        }
      }
    }
  }

  private void checkPair(Node source, Node target, Migration migration) throws ReshardException {
    String probe = Reserved.PROBE + ":" + UUID.randomUUID();
    String error = "";
    for (int timeout : TRIAL_TIMEOUTS_MILLIS) {
      try {
        source.call(migration.trial(probe, timeout));
      } catch (ReshardException.Refused refused) {
        error = refused.error();
        if (!error.contains("IOERR")) {
          break;
        }
        Patience.sleep(MILLISECONDS.toNanos(ThreadLocalRandom.current().nextInt(100)));
        continue;
      }
      if (target.integer(List.of("DEL", probe)) == 1) {
        return;
      }
      error = "the key went to another Redis";
      break;
    }
    throw new ReshardException(
        source + " cannot MIGRATE to " + target + ": " + error + "." + advice(error));
  }

  private String advice(String error) {
    if (!error.contains("IOERR") && !error.contains("another Redis")) {
      return "";
    }
    return " The servers must reach each other at the addresses in this file"
        + (job.pool().backend().tls() == null ? "." : ", and have 'tls-cluster yes'.");
  }

  /**
   * Cleaning deletes what lies on its new owner already. If that is most of the data, the previous
   * layout is wrong, or this plan has been carried out and forgotten.
   */
  void checkDirection(Marker marker) throws ReshardException {
    long leaving = 0;
    long arrived = 0;
    for (Node node : job.fleet().all()) {
      Census census = Census.estimate(node, job.map());
      leaving += census.of(Standing.LEAVES);
      arrived += census.of(Standing.ARRIVED);
    }
    boolean suspect = arrived > leaving && arrived > ALWAYS_PLAUSIBLE_STALE_KEYS;
    if (suspect && !options.deleteStale() && job.markers().latest(marker).step() < Marker.SEALED) {
      throw new ReshardException(
          "about "
              + Words.count(arrived, "key")
              + " lie on their new server already, and only "
              + Words.count(leaving, "key")
              + " on their previous one. Check that the previous layout is where the keys are now."
              + " If those really are stale copies, pass --delete-stale. Nothing was changed.");
    }
  }
}
