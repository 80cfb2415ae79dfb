package dev.ringway.backend;

import dev.ringway.loop.Account;
import dev.ringway.loop.Loop;
import org.jspecify.annotations.Nullable;

/**
 * Bounds what may wait on one link. Each client has a window, but clients that leave take their
 * windows with them and leave their requests behind. Owned by the link's loop.
 */
final class Admission {
  /** Each keeps a slot of about 200 bytes on the heap, so one link may take a fortieth of it. */
  private static final long STALLED_REQUESTS =
      Math.min(65_536, Runtime.getRuntime().maxMemory() / 8192);

  private static final long STALLED_BYTES = 32 * 1024 * 1024;
  private static final long ALWAYS_AFFORDABLE = 256 * 1024;

  private final Loop loop;
  private final Account account;
  private final InFlight inFlight;
  private final Progress progress;

  Admission(Loop loop, Account account, InFlight inFlight, Progress progress) {
    this.loop = loop;
    this.account = account;
    this.inFlight = inFlight;
    this.progress = progress;
  }

  /** Why the link cannot take a request that needs so much more memory, or null if it can. */
  @Nullable String refusal(int bytes) {
    long held = account.held() + bytes;
    if (held > ALWAYS_AFFORDABLE && !account.canAfford(bytes)) {
      return account.budgetMessage();
    }
    boolean crowded = held > STALLED_BYTES || inFlight.size() >= STALLED_REQUESTS;
    if (crowded && progress.isStalled(loop.now())) {
      return "it is not answering, and too many requests wait for it";
    }
    return null;
  }

  /** For a subscriber's link, which counts no requests. */
  boolean isClogged() {
    return account.held() > STALLED_BYTES;
  }
}
