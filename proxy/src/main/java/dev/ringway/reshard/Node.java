package dev.ringway.reshard;

import dev.ringway.backend.Dialer;
import dev.ringway.backend.ServerFacts;
import dev.ringway.config.Address;
import io.lettuce.core.RedisCommandExecutionException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;

/** One Redis, as the mover talks to it. Every call blocks. */
record Node(int number, String name, Address address, Line line) {
  private static final String PAGE_SIZE = "1000";

  interface PageVisitor {
    /** Returns whether to go on. */
    boolean visit(List<String> keys) throws ReshardException;
  }

  List<Object> call(String... command) throws ReshardException {
    return call(List.of(command));
  }

  List<Object> call(List<String> command) throws ReshardException {
    return await(command.get(0), line.send(command));
  }

  /** Pipelines commands that each answer with one value. */
  List<@Nullable Object> callAll(List<List<String>> commands) throws ReshardException {
    List<CompletableFuture<List<Object>>> pending = commands.stream().map(line::send).toList();
    List<@Nullable Object> replies = new ArrayList<>();
    for (CompletableFuture<List<Object>> reply : pending) {
      replies.add(await(commands.get(replies.size()).get(0), reply).get(0));
    }
    return replies;
  }

  long integer(List<String> command) throws ReshardException {
    return (Long) call(command).get(0);
  }

  @Nullable String text(List<String> command) throws ReshardException {
    return (String) call(command).get(0);
  }

  Map<String, String> info(String section) throws ReshardException {
    return ServerFacts.fields(String.valueOf(text(List.of("INFO", section))));
  }

  /** Visits every key but the reshard's own. The next page is fetched meanwhile. */
  void scan(PageVisitor visitor) throws ReshardException {
    CompletableFuture<List<Object>> next = page("0");
    while (next != null) {
      List<Object> reply = await("SCAN", next);
      String cursor = (String) reply.get(0);
      next = cursor.equals("0") ? null : page(cursor);
      List<String> keys =
          ((List<?>) reply.get(1))
              .stream().map(String.class::cast).filter(key -> !Reserved.includes(key)).toList();
      if (!visitor.visit(keys)) {
        return;
      }
    }
  }

  private CompletableFuture<List<Object>> page(String cursor) {
    return line.send(List.of("SCAN", cursor, "COUNT", PAGE_SIZE));
  }

  <T> T await(String what, CompletableFuture<T> reply) throws ReshardException {
    try {
      return reply.join();
    } catch (CompletionException failure) {
      String reason = Dialer.describe(failure);
      if (failure.getCause() instanceof RedisCommandExecutionException) {
        throw new ReshardException.Refused(this + " refused " + what + ": " + reason, reason);
      }
      throw new ReshardException(this + " is unavailable: " + reason);
    }
  }

  @Override
  public String toString() {
    return "server " + (name.equals(address.toString()) ? name : name + " (" + address + ")");
  }
}
