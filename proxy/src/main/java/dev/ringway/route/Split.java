package dev.ringway.route;

import dev.ringway.command.Command;
import dev.ringway.loop.ByteChain;
import dev.ringway.resp.ProtocolException;
import dev.ringway.resp.ReplyReader;
import dev.ringway.resp.ReplySlot;
import dev.ringway.resp.Request;
import java.util.List;

/** {@code MGET}, {@code MSET}, {@code DEL} and the like: one part for each server with a key. */
final class Split {
  private final Router router;
  private final Command command;
  private final Caller caller;

  /** The arguments that belong to each key, itself included. */
  private final int stride;

  /** For each key, in the client's order, the part that it went into. */
  private final char[] partOfKey;

  private final int[] serverOfPart;
  private final int[] keysInPart;
  private int partCount;

  private Split(Router router, Command command, Caller caller, int stride, int keys) {
    this.router = router;
    this.command = command;
    this.caller = caller;
    this.stride = stride;
    int mostParts = Math.min(keys, router.lane().routing().servers().size());
    this.partOfKey = new char[keys];
    this.serverOfPart = new int[mostParts];
    this.keysInPart = new int[mostParts];
  }

  static void send(Router router, Request request, Command command, Caller caller, ReplySlot slot) {
    int stride = command.name().equals("mset") ? 2 : 1;
    int arguments = request.count() - 1;
    if (arguments == stride || arguments % stride != 0) {
      // With a value missing, the server has the right words for it.
      router.send(router.locator().serverOf(request, 1), request, command, caller, slot);
    } else {
      new Split(router, command, caller, stride, arguments / stride).send(request, slot);
    }
  }

  private void send(Request request, ReplySlot slot) {
    int verdict = assignKeys(request);
    if (verdict < 0 || partCount == 1) {
      router.send(verdict, request, command, caller, slot);
      return;
    }
    ByteChain[] parts = encodeParts(request);
    router.lane().counters().fragments(partCount);
    Gather gather = new Gather(caller, slot, Gather.allOrError(merge()));
    for (int part = 0; part < partCount; part++) {
      router.link(serverOfPart[part], caller).send(parts[part], command.id(), gather.newPart());
    }
    gather.seal();
  }

  /** Returns the first key's server, or the verdict on a key that has none. */
  private int assignKeys(Request request) {
    KeyLocator locator = router.locator();
    // One more than the part's number, so that 0 can mean none yet.
    char[] partOfServer = new char[router.lane().routing().servers().size()];
    for (int key = 0; key < partOfKey.length; key++) {
      int server = locator.serverOf(request, 1 + key * stride);
      if (server < 0) {
        return server;
      }
      if (partOfServer[server] == 0) {
        serverOfPart[partCount++] = server;
        partOfServer[server] = (char) partCount;
      }
      int part = partOfServer[server] - 1;
      partOfKey[key] = (char) part;
      keysInPart[part]++;
    }
    return serverOfPart[0];
  }

  private ByteChain[] encodeParts(Request request) {
    String name = "$" + command.name().length() + "\r\n" + command.name() + "\r\n";
    ByteChain[] parts = new ByteChain[partCount];
    for (int part = 0; part < partCount; part++) {
      parts[part] = new ByteChain(caller.requests());
      parts[part].expect(2L * request.frameLength() / partCount);
      parts[part].append("*" + (1 + keysInPart[part] * stride) + "\r\n" + name);
    }
    for (int key = 0, next; key < partOfKey.length; key = next) {
      next = endOfRun(key);
      int start = request.encodedStart(1 + key * stride);
      int end = request.encodedEnd(next * stride);
      parts[partOfKey[key]].append(request.buffer(), start, end - start);
    }
    return parts;
  }

  /** Neighbours in the same part are copied together. */
  private int endOfRun(int key) {
    int next = key + 1;
    while (next < partOfKey.length && partOfKey[next] == partOfKey[key]) {
      next++;
    }
    return next;
  }

  private Gather.Merge merge() {
    return switch (command.name()) {
      case "mget" -> this::interleave;
      case "mset" -> Merges::first;
      default -> Merges.sum(caller.protocol());
    };
  }

  private void interleave(List<Capture> parts, ReplySlot slot) throws ProtocolException {
    ReplyReader[] readers = new ReplyReader[partCount];
    long bytes = 0;
    for (int part = 0; part < partCount; part++) {
      readers[part] = parts.get(part).reader();
      bytes += readers[part].remaining();
      if (readers[part].readAggregate() != keysInPart[part]) {
        throw new ProtocolException("expected one value for each key");
      }
    }
    slot.expect(bytes);
    slot.append("*" + partOfKey.length + "\r\n");
    for (int key = 0; key < partOfKey.length; ) {
      ReplyReader reader = readers[partOfKey[key]];
      int start = reader.position();
      for (int next = endOfRun(key); key < next; key++) {
        reader.skip();
      }
      slot.append(reader.buffer(), start, reader.position() - start);
    }
    slot.complete();
  }
}
