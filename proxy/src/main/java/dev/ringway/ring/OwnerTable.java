package dev.ringway.ring;

/** A distribution, built for one set of live servers. Immutable. Owners are member indexes. */
interface OwnerTable {
  /** The table of a pool with no live server. */
  OwnerTable EMPTY =
      new OwnerTable() {
        @Override
        public int owner(int hash) {
          return Placement.NONE;
        }

        @Override
        public int ownerAt(int position) {
          return Placement.NONE;
        }

        @Override
        public void addShares(double[] shares) {}
      };

  /** The owner of a key with this hash. On the request path, so it must not allocate. */
  int owner(int hash);

  /** The owner at an unsigned position, with the table drawn as a circle of 2^32 positions. */
  int ownerAt(int position);

  /** Adds to each member's element the share of all 32-bit hashes that it owns. */
  void addShares(double[] shares);

  /** The index that an unsigned position picks among {@code count} equal parts of the circle. */
  static long partAt(int position, long count) {
    return (long) (Integer.toUnsignedLong(position) * 0x1p-32 * count);
  }
}
