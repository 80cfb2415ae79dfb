package dev.ringway.route;

import static java.util.Objects.requireNonNull;

import dev.ringway.backend.BackendLink;
import dev.ringway.command.Command;
import dev.ringway.resp.Reply;
import dev.ringway.resp.ReplySlot;
import dev.ringway.resp.Request;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One client's {@code WATCH} and {@code MULTI} state. Commands are queued here and reach a server
 * only at {@code EXEC}, all together, so an aborted transaction has applied nothing.
 */
public final class Transaction {
  private static final String ABORTED =
      "EXECABORT Transaction discarded because of previous errors.";
  private static final Reply QUEUED = new Reply.Status("QUEUED");
  private static final Request UNWATCH = Request.of("UNWATCH");

  /** Commands without keys that mean the same on any server. */
  private static final Set<String> FIT_ANY_SERVER =
      Set.of("ping", "echo", "time", "unwatch", "publish", "spublish", "lolwut");

  private final Router router;
  private final Caller caller;
  private final TransactionKeys keys;

  private @Nullable QueuedCommands queued;
  private @Nullable BackendLink watchLink;
  private boolean watchFailed;
  private boolean spoiled;

  public Transaction(Router router, Caller caller) {
    this.router = router;
    this.caller = caller;
    this.keys = new TransactionKeys(router, caller);
  }

  /** The error of an {@code EXEC} that ran nothing because of another error. */
  public static String abortedBecause(String error) {
    return "EXECABORT Transaction discarded because of: " + error.replaceFirst("^ERR ", "");
  }

  /** Whether {@code MULTI} has been called. */
  public boolean isOpen() {
    return queued != null;
  }

  public boolean isWatching() {
    return watchLink != null;
  }

  /** A command was refused: if a transaction is open, its {@code EXEC} will abort. */
  public void spoil() {
    spoiled |= isOpen();
  }

  /** Runs {@code MULTI}, {@code EXEC}, {@code DISCARD}, {@code WATCH} or {@code UNWATCH}. */
  public void control(Request request, Command command, ReplySlot slot) {
    switch (command.name()) {
      case "multi" -> multi(command, slot);
      case "exec" -> exec(command, slot);
      case "watch" -> watch(request, command, slot);
      case "discard" -> discard(command, slot);
      default -> unwatch(request, command, slot);
    }
  }

  private void multi(Command command, ReplySlot slot) {
    if (isOpen()) {
      router.refuse(command, slot, "ERR MULTI calls can not be nested");
      return;
    }
    queued = new QueuedCommands(caller.requests());
    answer(command, slot, Reply.ok());
  }

  private void discard(Command command, ReplySlot slot) {
    if (!isOpen()) {
      router.refuse(command, slot, "ERR DISCARD without MULTI");
      return;
    }
    reset();
    answer(command, slot, Reply.ok());
  }

  private void unwatch(Request request, Command command, ReplySlot slot) {
    if (isOpen()) {
      queue(request, command, slot);
      return;
    }
    reset();
    answer(command, slot, Reply.ok());
  }

  private void watch(Request request, Command command, ReplySlot slot) {
    if (isOpen()) {
      router.refuse(command, slot, "ERR WATCH inside MULTI is not allowed");
      return;
    }
    String error = sizeError(request);
    error = error == null ? keys.add(request, command) : error;
    if (error != null) {
      // A client that pipelines has sent its EXEC already, trusting this WATCH.
      watchFailed = true;
      router.refuse(command, slot, error);
      return;
    }
    if (watchLink == null) {
      watchLink = router.lane().lane(keys.locate()).pin(caller.protocol());
    }
    watchLink.send(request, command.id(), new Tap(slot, cleanly -> watchFailed |= !cleanly));
  }

  /** Queues a command of an open transaction, or refuses it and so spoils the transaction. */
  public void queue(Request request, Command command, ReplySlot slot) {
    // SELECT 0 has nothing to do but answer OK, and inside a transaction neither has UNWATCH.
    boolean selectsZero = command.name().equals("select") && request.integer(1) == 0;
    String error = selectsZero ? null : objectionTo(request, command);
    if (error != null) {
      spoil();
      router.refuse(command, slot, error);
      return;
    }
    if (queued != null && !spoiled) {
      queued.add(selectsZero ? UNWATCH : request, command.id());
    }
    slot.complete(QUEUED, caller.protocol());
  }

  private @Nullable String objectionTo(Request request, Command command) {
    String tooLarge = sizeError(request);
    if (tooLarge != null || FIT_ANY_SERVER.contains(command.name())) {
      return tooLarge;
    }
    return switch (command.kind()) {
      case KEYED, SPLIT, BLOCKING -> keys.add(request, command);
      default ->
          "ERR '"
              + command.name()
              + "' cannot be part of a transaction, which runs on one server of the pool";
    };
  }

  private @Nullable String sizeError(Request request) {
    long limit = router.lane().routing().config().limits().transactionSize();
    long size = keys.size() + (queued == null ? 0 : queued.size()) + request.frameLength();
    return size > limit
        ? "ERR the transaction is too large (max_transaction_size: " + limit + ")"
        : null;
  }

  private void exec(Command command, ReplySlot slot) {
    QueuedCommands commands = queued;
    if (commands == null) {
      router.refuse(command, slot, "ERR EXEC without MULTI");
      return;
    }
    int located = keys.locate();
    int server = located == KeyLocator.NO_KEYS ? router.locator().anyServer() : located;
    if (spoiled || watchFailed) {
      router.refuse(command, slot, ABORTED);
    } else if (watchLink != null && (watchLink.isClosed() || !keys.areOn(watchLink.server()))) {
      // Nobody can tell any more whether the keys changed, so the client must assume that they did.
      answer(command, slot, Reply.nilArray());
    } else if (watchLink == null && commands.count() == 0) {
      answer(command, slot, Reply.array());
    } else if (server < 0) {
      router.refuse(command, slot, abortedBecause(keys.error(server)));
    } else {

      BackendLink link =
          watchLink == null ? router.lane().lane(server).pin(caller.protocol()) : watchLink;
      queued = null;
      watchLink = null;
      new Commit(link, commands, caller, slot).start(commandId("multi"), command.id());
    }
    reset();
  }

  /** Forgets the transaction and the watched keys. */
  public void reset() {
    if (queued != null) {
      queued.clear();
      queued = null;
    }
    if (watchLink != null) {
      release(watchLink);
      watchLink = null;
    }
    keys.clear();
    watchFailed = false;
    spoiled = false;
  }

  private void release(BackendLink link) {
    if (link.isClosed() || !caller.replies().isOpen()) {
      link.close();
      return;
    }
    Verdict.Listener unwatched =
        error -> {
          if (error == null) {
            link.giveBack();
          } else {
            link.close();
          }
        };
    link.send(UNWATCH, commandId("unwatch"), new Verdict(unwatched));
  }

  private int commandId(String name) {
    return requireNonNull(router.lane().routing().commands().named(name)).id();
  }

  private void answer(Command command, ReplySlot slot, Reply reply) {
    router.lane().counters().answeredLocally(command.id(), false);
    slot.complete(reply, caller.protocol());
  }
}
