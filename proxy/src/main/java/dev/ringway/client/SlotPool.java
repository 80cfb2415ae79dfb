package dev.ringway.client;

import org.jspecify.annotations.Nullable;

/** Reuses slots, so that a request allocates nothing. Owned by one event loop. */
final class SlotPool {
  private static final int MOST_SPARE = 16 * 1024;

  /** With more slots than this in use, every client keeps to the smallest window. */
  private static final int CROWDED = 32 * 1024;

  private @Nullable Slot spare;
  private int spareCount;
  private int inUse;

  int inUse() {
    return inUse;
  }

  boolean isCrowded() {
    return inUse > CROWDED;
  }

  Slot take() {
    inUse++;
    Slot slot = spare;
    if (slot == null) {
      return new Slot();
    }
    spare = slot.next;
    spareCount--;
    slot.next = null;
    return slot;
  }

  void giveBack(Slot slot) {
    inUse--;
    slot.dropPieces();
    slot.queue = null;
    slot.filled = false;
    slot.endsBatch = false;
    if (spareCount < MOST_SPARE) {
      slot.next = spare;
      spare = slot;
      spareCount++;
    }
  }
}
