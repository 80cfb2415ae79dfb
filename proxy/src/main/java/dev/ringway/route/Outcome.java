package dev.ringway.route;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** What became of a change of subscriptions, on one server or on all. */
sealed interface Outcome {
  Outcome CONFIRMED = new Confirmed();

  /** The error reply, or null if the change holds. */
  @Nullable String error();

  record Confirmed() implements Outcome {
    @Override
    public @Nullable String error() {
      return null;
    }
  }

  /** The server will never allow it. */
  record Refused(String error) implements Outcome {}

  /** The server has not answered. It gets the change when it is back. */
  record Unanswered(String error) implements Outcome {}

  /** One refusal fails a change. Silent servers do only if no other has confirmed it. */
  static CompletableFuture<Outcome> ofAll(List<CompletableFuture<Outcome>> parts) {
    return CompletableFuture.allOf(parts.toArray(CompletableFuture<?>[]::new))
        .thenApply(
            done ->
                parts.stream()
                    .map(CompletableFuture::join)
                    .reduce(Outcome::weightier)
                    .orElse(new Unanswered("ERR no server is available")));
  }

  private static Outcome weightier(Outcome first, Outcome second) {
    return first instanceof Unanswered || second instanceof Refused ? second : first;
  }
}
