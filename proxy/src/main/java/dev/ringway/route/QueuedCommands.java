package dev.ringway.route;

import dev.ringway.backend.BackendLink;
import dev.ringway.loop.Account;
import dev.ringway.loop.ByteChain;
import dev.ringway.resp.ReplySlot;
import dev.ringway.resp.Request;
import java.util.Arrays;

/** The commands between {@code MULTI} and {@code EXEC}, charged to their client. */
final class QueuedCommands {
  /** What a link will need on the heap to remember one request. */
  private static final int BOOKKEEPING_BYTES = 64;

  private final Account account;
  private final ByteChain frames;
  private short[] commandIds = new short[16];
  private int count;

  QueuedCommands(Account account) {
    this.account = account;
    this.frames = new ByteChain(account);
  }

  int count() {
    return count;
  }

  long size() {
    return frames.size() + (long) BOOKKEEPING_BYTES * count;
  }

  void add(Request request, int commandId) {
    if (count == commandIds.length) {
      commandIds = Arrays.copyOf(commandIds, 2 * count);
    }
    commandIds[count++] = (short) commandId;
    account.charge(BOOKKEEPING_BYTES);
    frames.share(request.buffer(), request.frameStart(), request.frameLength());
  }

  /** Sends them all, with one slot for their acknowledgements. False if they could not be sent. */
  boolean sendOn(BackendLink link, ReplySlot acknowledgements) {
    boolean sent = count == 0 || link.send(frames, commandIds[0], acknowledgements);
    for (int i = 1; sent && i < count; i++) {
      link.expectAnother(commandIds[i], acknowledgements);
    }
    clear();
    return sent;
  }

  void clear() {
    frames.clear();
    account.release((long) BOOKKEEPING_BYTES * count);
    count = 0;
  }
}
