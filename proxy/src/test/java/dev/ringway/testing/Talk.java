package dev.ringway.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.InstanceOfAssertFactories.type;

import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import org.assertj.core.api.AbstractStringAssert;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;

/** Short ways to hold a conversation in which no argument has a blank. */
public final class Talk {
  private Talk() {}

  /** The parsed reply to one line, such as "GET k". */
  public static Object ask(RespClient client, String line) {
    return client.call((Object[]) line.split(" "));
  }

  /** The parsed replies to lines that are sent in one write. */
  public static List<Object> askAll(RespClient client, String... lines) {
    return client.pipeline(Arrays.stream(lines).map(line -> List.of(line.split(" "))).toList());
  }

  /** Asserts that a reply is an error, and goes on with its message. */
  public static AbstractStringAssert<?> assertError(Object reply) {
    return assertThat(assertThat(reply).asInstanceOf(type(RespError.class)).actual().message());
  }

  public static ConditionFactory soon() {
    return Awaitility.await()
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(5))
        .atMost(Duration.ofSeconds(30));
  }
}
