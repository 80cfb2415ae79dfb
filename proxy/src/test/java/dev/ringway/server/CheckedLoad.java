package dev.ringway.server;

import static dev.ringway.server.Waiting.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.RespClient;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;

/**
 * Pipelining clients, each reply to which must be the one right answer. Some keep a connection and
 * some make a new one for each batch. No answer depends on which server owns a key.
 */
final class CheckedLoad implements AutoCloseable {
  private static final int BATCH = 16;
  private static final String ECHO_KEY = "return KEYS[1]";

  private final List<CompletableFuture<Void>> clients = new ArrayList<>();
  private final List<AtomicLong> batches = new ArrayList<>();
  private volatile boolean stopping;

  CheckedLoad lasting(int count, Supplier<RespClient> connect) {
    for (int i = 0; i < count; i++) {
      RespClient client = connect.get();
      repeat(() -> checkBatch(client)).whenComplete((done, failure) -> client.close());
    }
    return this;
  }

  CheckedLoad reconnecting(Supplier<RespClient> connect) {
    repeat(
        () -> {
          try (RespClient client = connect.get()) {
            checkBatch(client);
          }
        });
    return this;
  }

  private CompletableFuture<Void> repeat(Runnable batch) {
    AtomicLong done = new AtomicLong();
    Runnable run =
        () -> {
          while (!stopping) {
            batch.run();
            done.incrementAndGet();
          }
        };
    CompletableFuture<Void> client =
        CompletableFuture.runAsync(run, task -> new Thread(task).start());
    batches.add(done);
    clients.add(client);
    return client;
  }

  private static void checkBatch(RespClient client) {
    String prefix = Thread.currentThread().getName() + ":" + System.nanoTime() + ":";
    List<String> keys = new ArrayList<>();
    for (int i = 0; i < BATCH; i++) {
      keys.add(prefix + i);
    }
    List<Object> replies =
        client.pipeline(keys.stream().map(key -> List.of("EVAL", ECHO_KEY, 1, key)).toList());
    assertThat(replies).isEqualTo(keys);
    assertThat(client.call("EXISTS", keys.get(0), keys.get(1), keys.get(2))).isEqualTo(0L);
  }

  /** Waits until every client has run a batch that began after this call. */
  void awaitProgress() {
    for (int i = 0; i < clients.size(); i++) {
      AtomicLong done = batches.get(i);
      CompletableFuture<Void> client = clients.get(i);
      long target = done.get() + 2;
      until(() -> client.isDone() || done.get() >= target);
      client.getNow(null);
    }
  }

  @Override
  public void close() {
    try {
      awaitProgress();
    } finally {
      stopping = true;
    }
    clients.forEach(CompletableFuture::join);
  }
}
