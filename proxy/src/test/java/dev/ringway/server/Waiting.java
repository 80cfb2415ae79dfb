package dev.ringway.server;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.testing.Soon;
import java.util.concurrent.Callable;

/** {@link Soon} for a condition that is a plain boolean. */
final class Waiting {
  private Waiting() {}

  static void until(Callable<Boolean> condition) {
    Soon.holds(() -> assertThat(condition.call()).isTrue());
  }
}
