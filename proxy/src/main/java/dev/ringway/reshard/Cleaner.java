package dev.ringway.reshard;

import dev.ringway.reshard.KeyMap.Standing;
import java.util.ArrayList;
import java.util.List;

/**
 * Deletes from the targets the copies that ejections have left of keys that are about to arrive.
 * From then on, a copy on a target can only be the true one.
 */
final class Cleaner {
  private final Job job;
  private final Marker announced;
  private long deleted;

  Cleaner(Job job, Marker announced) {
    this.job = job;
    this.announced = announced;
  }

  /** Returns false if it had to stop because a target's marker has changed. */
  boolean clean() throws ReshardException {
    for (Node target : job.fleet().targets()) {
      deleted = 0;
      target.scan(keys -> delete(target, keys));
      if (deleted < 0) {
        return false;
      }
      if (deleted > 0) {
        job.reporter().note("Deleted " + Words.count(deleted, "stale key") + " on " + target + ".");
      }
    }
    return true;
  }

  private boolean delete(Node target, List<String> page) throws ReshardException {
    List<String> keys = new ArrayList<>(List.of(Reserved.MARKER));
    page.stream()
        .filter(key -> job.map().standing(key, target.number()) == Standing.ARRIVED)
        .forEach(keys::add);
    if (keys.size() > 1) {
      String unsealed = new MarkerCopy(announced, target.number()).text();
      long count = target.integer(Script.CLEAN.command(keys, List.of(unsealed)));
      deleted = count < 0 ? count : deleted + count;
    }
    return deleted >= 0;
  }
}
