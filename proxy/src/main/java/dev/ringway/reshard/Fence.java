package dev.ringway.reshard;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** A source's refusal to migrate to a target, after a {@code MIGRATE} whose outcome is unknown. */
record Fence(int target, String token) {
  /* The unanswered RESTORE may still be on its way. If a second try went ahead, and a client then
   * deleted the key, the first would land and bring it back. The fence lies on the source, so it
   * binds every proxy and mover, and outlives the one that met the failure. Anyone may lift it, once
   * the target has closed the connections on which the RESTORE could arrive. */

  private static final Set<String> SENT_BY_MIGRATE = Set.of("auth", "select", "restore");

  static Optional<Fence> namedIn(String error, int target) {
    String[] words = error.split(" ", 3);
    return words.length == 3 && words[0].equals("FENCED")
        ? Optional.of(new Fence(target, words[1]))
        : Optional.empty();
  }

  CompletableFuture<?> lift(Line onSource, Line onTarget) {
    List<String> lift = Script.LIFT.command(List.of(Reserved.fence(target)), List.of(token));
    return onTarget
        .send(ClientRow.LIST)
        .thenCompose(clients -> killMigrations(ClientRow.parse(clients), onTarget))
        .thenCompose(killed -> onSource.send(lift));
  }

  private static CompletableFuture<Void> killMigrations(List<ClientRow> clients, Line onTarget) {
    return CompletableFuture.allOf(
        clients.stream()
            .filter(client -> client.name().isEmpty())
            .filter(client -> SENT_BY_MIGRATE.contains(client.lastCommand()))
            .map(client -> onTarget.send(List.of("CLIENT", "KILL", "ID", client.id())))
            .toArray(CompletableFuture<?>[]::new));
  }
}
