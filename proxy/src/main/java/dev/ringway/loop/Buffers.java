package dev.ringway.loop;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.util.internal.PlatformDependent;
import org.jspecify.annotations.Nullable;

/** The one place where buffers are allocated for an account. */
final class Buffers {
  private static final long AMPLE_MEMORY = 512 * 1024 * 1024;
  private static final int MEMORY_FOR_EACH_CACHED_BUFFER = 4 * 1024 * 1024;

  private Buffers() {}

  /** Netty's caches can keep tens of megabytes for each thread, which no account is charged for. */
  static ByteBufAllocator newAllocator() {
    long memory = PlatformDependent.maxDirectMemory();
    if (memory >= AMPLE_MEMORY) {
      return PooledByteBufAllocator.DEFAULT;
    }
    int cachedOfEachSize = (int) (memory / MEMORY_FOR_EACH_CACHED_BUFFER);
    return new PooledByteBufAllocator(
        true,
        PooledByteBufAllocator.defaultNumHeapArena(),
        Math.max(1, PooledByteBufAllocator.defaultNumDirectArena()),
        PooledByteBufAllocator.defaultPageSize(),
        PooledByteBufAllocator.defaultMaxOrder(),
        cachedOfEachSize,
        cachedOfEachSize,
        false);
  }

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
