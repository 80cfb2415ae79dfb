package dev.ringway.loop;

import io.netty.buffer.ByteBuf;
import org.jspecify.annotations.Nullable;

/** The one place where buffers are allocated for an account. */
final class Buffers {
  private Buffers() {}

  /** A direct buffer of a fixed capacity, or null once the account has closed for want of room. */
  static @Nullable ByteBuf allocate(Account account, int capacity) {
    if (!account.reserve(capacity)) {
      return null;
    }
    try {
      return Loop.ALLOCATOR.directBuffer(capacity, capacity);
    } catch (OutOfMemoryError fragmented) {
      // The allocator's own overhead can use up direct memory before the budget is reached.
      account.release(capacity);
      account.overdraw(account.budgetMessage());
      return null;
    }
  }
}
