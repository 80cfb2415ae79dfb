package dev.ringway.reshard;

import dev.ringway.reshard.KeyMap.Standing;
import java.util.List;

/** Counts what a reshard would do, and writes nothing. */
final class DryRun {
  private final Job job;
  private final long[] keysByTarget;
  private final long[] bytesByTarget;
  private long stale;
  private long strays;

  private DryRun(Job job) {
    this.job = job;
    this.keysByTarget = new long[job.fleet().all().size()];
    this.bytesByTarget = new long[keysByTarget.length];
  }

  static void report(Job job, Marker marker) throws ReshardException {
    long keys = 0;
    long bytes = 0;
    for (Node node : job.fleet().all()) {
      DryRun count = new DryRun(job);
      node.scan(page -> count.add(node, page));
      count.describe(node, marker.step() < Marker.SEALED);
      for (Node target : job.fleet().targets()) {
        keys += count.keysByTarget[target.number()];
        bytes += count.bytesByTarget[target.number()];
      }
    }
    job.reporter().note("In all, " + amount(keys, bytes) + " would move. Nothing was changed.");
  }

  private boolean add(Node node, List<String> page) throws ReshardException {
    List<String> leaving = with(Standing.LEAVES, node, page);
    List<Object> sizes = node.call(Script.MEASURE.command(leaving, List.of()));
    for (int i = 0; i < leaving.size(); i++) {
      if (sizes.get(i) instanceof Long bytes) {
        int target = job.map().targetOf(leaving.get(i));
        keysByTarget[target]++;
        bytesByTarget[target] += bytes;
      }
    }
    stale += with(Standing.ARRIVED, node, page).size();
    strays += with(Standing.STRAY, node, page).size();
    return true;
  }

  private List<String> with(Standing standing, Node node, List<String> page) {
    return page.stream().filter(key -> job.map().standing(key, node.number()) == standing).toList();
  }

  private void describe(Node node, boolean cleaningIsAhead) {
    Reporter reporter = job.reporter();
    for (Node target : job.fleet().targets()) {
      int number = target.number();
      if (keysByTarget[number] > 0) {
        String amount = amount(keysByTarget[number], bytesByTarget[number]);
        reporter.note("From " + node + " to " + target + ": " + amount);
      }
    }
    if (stale > 0 && cleaningIsAhead) {
      reporter.note("On " + node + ", " + Words.count(stale, "stale key") + " would be deleted.");
    }
    if (strays > 0) {
      reporter.note("On " + node + ", " + Words.count(strays, "stray key") + " would be left.");
    }
  }

  private static String amount(long keys, long bytes) {
    return Words.count(keys, "key") + " (" + Words.count(bytes, "byte") + ")";
  }
}
