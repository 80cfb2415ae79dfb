package dev.ringway.chaos;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.BitSet;

/**
 * One key that one client writes, and what a read of it may give. Each value carries its key and a
 * sequence number. Replies must be reported in the order of their requests.
 */
final class Register {
  /** How many writes back a failure is remembered. No fault lasts nearly so many. */
  private static final int MEMORY = 1 << 15;

  final String key;
  private final int size;
  private final boolean durable;
  private final BitSet failed = new BitSet(MEMORY);
  private int issued;
  private int settled;
  private int acknowledged;

  /** A register that is not durable may lose writes, as under ejection. */
  Register(String key, int size, boolean durable) {
    this.key = key;
    this.size = size;
    this.durable = durable;
  }

  String nextValue() {
    return value(++issued);
  }

  private String value(int sequence) {
    String unit = key + "#" + sequence + "#";
    return unit.repeat(1 + size / unit.length());
  }

  /** A write that failed may still land, at any later time. */
  void settleWrite(boolean succeeded) {
    failed.set(++settled % MEMORY, !succeeded);
    if (succeeded) {
      acknowledged = settled;
    }
  }

  void checkRead(Object reply) {
    if (reply == null) {
      assertThat(durable && acknowledged > 0).as("%s has lost its value", key).isFalse();
      return;
    }
    String text = reply.toString();
    assertThat(text.substring(0, Math.min(text.length(), 80)))
        .as("the value of %s", key)
        .startsWith(key + "#");
    int start = key.length() + 1;
    int sequence = Integer.parseInt(text, start, text.indexOf('#', start), 10);
    assertThat(text.equals(value(sequence))).as("%s#%d is whole", key, sequence).isTrue();
    assertThat(sequence).as("%s shows no later write", key).isLessThanOrEqualTo(settled);
    if (durable && !failed.get(sequence % MEMORY)) {
      assertThat(sequence).as("%s shows its last write", key).isEqualTo(acknowledged);
    }
  }
}
