package dev.ringway.reshard;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.RespClient;
import dev.ringway.testing.Soon;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * One writer with counters of its own, so it knows every reply in advance. It changes proxy at
 * random, and uses every kind of command that has keys.
 */
final class Increments {
  private static final String BOTH =
      "redis.call('INCR', KEYS[2]) return redis.call('INCR', KEYS[1])";

  private final String name;
  private final List<RespClient> clients;
  private final Random random;
  private final long[] counts;
  private final AtomicLong rounds = new AtomicLong();
  private final CompletableFuture<Void> running;
  private volatile boolean stopping;

  Increments(String name, int counters, long seed, List<RespClient> clients) {
    this.name = name;
    this.clients = clients;
    this.random = new Random(seed);
    this.counts = new long[counters];
    clients
        .get(0)
        .pipeline(all().mapToObj(n -> List.of("MSET", counter(n), 0, twin(n), 0)).toList());
    this.running = CompletableFuture.runAsync(this::run, task -> new Thread(task, name).start());
  }

  private IntStream all() {
    return IntStream.range(0, counts.length);
  }

  private String counter(int number) {
    return "{" + name + number + "}";
  }

  /** Always has its counter's value. */
  private String twin(int number) {
    return counter(number) + "twin";
  }

  private void run() {
    while (!stopping) {
      RespClient client = clients.get(random.nextInt(clients.size()));
      int number = random.nextInt(counts.length);
      switch (random.nextInt(6)) {
        case 0 -> pipeline(client);
        case 1 -> transaction(client, number);
        case 2 ->
            assertThat(client.call("EVAL", BOTH, 2, counter(number), twin(number)))
                .isEqualTo(++counts[number]);
        case 3 -> checkAndSet(client, number);
        case 4 -> deleteAndRestore(client, number);
        default -> read(client, random.ints(8, 0, counts.length).toArray());
      }
      rounds.incrementAndGet();
    }
  }

  private void pipeline(RespClient client) {
    List<List<String>> commands = new ArrayList<>();
    List<Object> expected = new ArrayList<>();
    for (int number : random.ints(6, 0, counts.length).toArray()) {
      commands.addAll(List.of(List.of("INCR", counter(number)), List.of("INCR", twin(number))));
      expected.addAll(Collections.nCopies(2, ++counts[number]));
    }
    assertThat(client.pipeline(commands)).isEqualTo(expected);
  }

  private Object exec(RespClient client, int number) {
    List<Object> replies =
        client.pipeline(
            List.of(
                List.of("MULTI"),
                List.of("INCR", counter(number)),
                List.of("INCR", twin(number)),
                List.of("EXEC")));
    assertThat(replies).startsWith("OK", "QUEUED", "QUEUED");
    return replies.get(3);
  }

  private void transaction(RespClient client, int number) {
    assertThat(exec(client, number)).isEqualTo(Collections.nCopies(2, ++counts[number]));
  }

  private void checkAndSet(RespClient client, int number) {
    assertThat(client.call("WATCH", counter(number))).isEqualTo("OK");
    Object result = exec(client, number);
    if (result != null) {
      assertThat(result).isEqualTo(Collections.nCopies(2, ++counts[number]));
    }
  }

  private void deleteAndRestore(RespClient client, int number) {
    int other = (number + 1) % counts.length;
    assertThat(client.call("DEL", counter(number), counter(other))).isEqualTo(2L);
    assertThat(clients.get(0).call("EXISTS", counter(number), counter(other))).isEqualTo(0L);
    assertThat(client.call("MSET", counter(number), counts[number], counter(other), counts[other]))
        .isEqualTo("OK");
  }

  private void read(RespClient client, int[] numbers) {
    List<Object> command = new ArrayList<>(List.of("MGET"));
    IntStream.of(numbers).forEach(n -> command.addAll(List.of(counter(n), twin(n))));
    assertThat(client.call(command.toArray()))
        .isEqualTo(
            IntStream.of(numbers)
                .mapToLong(n -> counts[n])
                .flatMap(count -> LongStream.of(count, count))
                .mapToObj(Long::toString)
                .toList());
  }

  void awaitProgress() {
    long before = rounds.get();
    Soon.gives(true, () -> running.isDone() || rounds.get() > before + 20);
  }

  /** Stops, and fails if any reply was wrong or any counter is. */
  void finish() {
    stopping = true;
    running.join();
    clients.forEach(client -> read(client, all().toArray()));
  }
}
