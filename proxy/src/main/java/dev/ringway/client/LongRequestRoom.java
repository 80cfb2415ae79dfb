package dev.ringway.client;

import dev.ringway.loop.HeapShare;
import dev.ringway.resp.HeapRoom;

/** What one lane has claimed of the heap for the request that it is reading. Owned by its loop. */
final class LongRequestRoom implements HeapRoom {
  private long claimed;

  @Override
  public boolean growTo(long bytes) {
    if (bytes > claimed && HeapShare.LONG_REQUESTS.claim(bytes - claimed)) {
      claimed = bytes;
    }
    return bytes <= claimed;
  }

  @Override
  public void release() {
    if (claimed > 0) {
      HeapShare.LONG_REQUESTS.release(claimed);
      claimed = 0;
    }
  }
}
