package dev.ringway.route;

import dev.ringway.backend.Routing;
import dev.ringway.backend.Server;
import dev.ringway.command.Command;
import dev.ringway.command.KeyPositions;
import dev.ringway.command.Kind;
import dev.ringway.loop.ByteChain;
import dev.ringway.resp.Request;
import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The keys of one transaction and the one server that they are on. The keys are kept because the
 * ring may change before {@code EXEC}.
 */
final class TransactionKeys {
  private final Router router;

  /** Each key's length, as four bytes, and then the key. */
  private final ByteChain keys;

  private @Nullable Routing locatedUnder;
  private int server = KeyLocator.NO_KEYS;

  TransactionKeys(Router router, Caller caller) {
    this.router = router;
    this.keys = new ByteChain(caller.requests());
  }

  /** Takes in the keys of a request, or gives the error that says why they cannot join. */
  @Nullable String add(Request request, Command command) {
    KeyLocator locator = router.locator();
    boolean firstKeyDecides =
        router.firstKeyDecides()
            && command.kind() != Kind.SPLIT
            && command.kind() != Kind.TRANSACTION;
    int present = locate();
    int found = locator.serverOfAll(request, command, firstKeyDecides);
    if (found == KeyLocator.NO_KEYS) {
      return null;
    }
    if (found < 0) {
      return error(found);
    }
    if (present == KeyLocator.NO_KEYS) {
      server = found;
    } else if (present != found && !locator.placesAtRandom()) {
      return error(present < 0 ? present : KeyLocator.SEVERAL_SERVERS);
    }
    KeyPositions positions = locator.positions();
    for (int n = 0; n < (firstKeyDecides ? 1 : positions.count()); n++) {
      int length = request.length(positions.get(n));
      keys.append(ByteBuffer.allocate(Integer.BYTES).putInt(length).array(), Integer.BYTES);
      keys.append(request.buffer(), request.offset(positions.get(n)), length);
    }
    return null;
  }

  /** The keys' server under the present ring, or a verdict of {@link KeyLocator}. */
  int locate() {
    Routing routing = router.lane().routing();
    if (locatedUnder != null && !routing.placesKeysAs(locatedUnder) && keys.isIntact()) {
      server = locateAgain();
    }
    locatedUnder = routing;
    return server;
  }

  boolean areOn(Server expected) {
    int present = locate();
    return present >= 0 && router.lane().routing().servers().get(present).equals(expected);
  }

  private int locateAgain() {
    ByteBuf all = keys.view();
    int found = KeyLocator.NO_KEYS;
    for (int position = all.readerIndex(); position < all.writerIndex(); ) {
      int length = all.getInt(position);
      int next = router.locator().serverOf(all, position + Integer.BYTES, length);
      if (found != KeyLocator.NO_KEYS && next != found && !router.locator().placesAtRandom()) {
        return KeyLocator.SEVERAL_SERVERS;
      }
      found = next;
      position += Integer.BYTES + length;
    }
    return found;
  }

  String error(int verdict) {
    return verdict == KeyLocator.SEVERAL_SERVERS
        ? "CROSSSLOT Keys in a transaction don't hash to the same server; "
            + router.locator().advice()
        : router.locator().error(verdict);
  }

  long size() {
    return keys.size();
  }

  void clear() {
    keys.clear();
    locatedUnder = null;
    server = KeyLocator.NO_KEYS;
  }
}
