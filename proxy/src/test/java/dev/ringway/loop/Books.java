package dev.ringway.loop;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/** A budget with two ledgers, whose loops turn only when the test says so. */
final class Books {
  final Budget budget;
  final Ledger first;
  final Ledger second;

  /** Each holder that was shed, as "name: reason". */
  final List<String> shed = new ArrayList<>();

  private final ArrayDeque<Runnable> tasks = new ArrayDeque<>();

  Books(long limit) {
    budget = new Budget(limit);
    first = budget.newLedger(tasks::add);
    second = budget.newLedger(tasks::add);
  }

  Account open(Ledger ledger, String name) {
    return ledger.open(reason -> shed.add(name + ": " + reason));
  }

  void turn() {
    first.settle();
    second.settle();
    while (!tasks.isEmpty()) {
      tasks.remove().run();
    }
  }

  static ByteBuf randomBytes(Random random, int length) {
    byte[] bytes = new byte[length];
    random.nextBytes(bytes);
    return Unpooled.wrappedBuffer(bytes);
  }

  static String text(ByteBuf bytes) {
    return bytes.toString(ISO_8859_1);
  }
}
