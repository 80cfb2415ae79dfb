package dev.ringway.reshard;

import dev.ringway.config.PoolConfig;

/** What every part of one run of the mover works with. */
record Job(PoolConfig pool, Fleet fleet, Markers markers, KeyMap map, Reporter reporter) {
  int database() {
    return pool.backend().database();
  }

  Migration migrationTo(Node target, Marker marker) throws ReshardException {
    return new Migration(marker, target.number(), fleet.addressOf(target), pool.backend());
  }
}
