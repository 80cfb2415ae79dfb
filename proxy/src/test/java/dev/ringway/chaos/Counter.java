package dev.ringway.chaos;

import static org.assertj.core.api.Assertions.assertThat;

/** One key that one client increments. It stays between its acknowledgements and its attempts. */
final class Counter {
  final String key;
  private final boolean durable;
  private long attempts;
  private long floor;

  Counter(String key, boolean durable) {
    this.key = key;
    this.durable = durable;
  }

  void failed() {
    attempts++;
  }

  void acknowledged(Object reply) {
    attempts++;
    floor++;
    assertThat(reply).as("INCR %s", key).isInstanceOf(Long.class);
    check((Long) reply);
  }

  void check(long value) {
    assertThat(value).as("%s against its attempts", key).isLessThanOrEqualTo(attempts);
    if (durable) {
      assertThat(value).as("%s against its acknowledgements", key).isGreaterThanOrEqualTo(floor);
      floor = value;
    }
  }
}
