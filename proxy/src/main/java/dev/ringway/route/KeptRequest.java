package dev.ringway.route;

import dev.ringway.loop.Account;
import dev.ringway.loop.ByteChain;
import dev.ringway.resp.ProtocolException;
import dev.ringway.resp.Request;
import dev.ringway.resp.RequestLimits;
import dev.ringway.resp.RequestScanner;
import io.netty.buffer.ByteBuf;
import java.util.HashMap;
import java.util.Map;

/** A request that may have to be sent again with some arguments changed, charged to its client. */
final class KeptRequest {
  private static final int NO_LIMIT = Integer.MAX_VALUE;

  /** It has passed the pool's limits, which a reload may since have lowered. */
  private static final RequestLimits ANY =
      new RequestLimits(NO_LIMIT, NO_LIMIT, NO_LIMIT, NO_LIMIT, true);

  private final Account account;
  private final ByteChain frame;
  private final Map<Integer, String> changes = new HashMap<>();

  KeptRequest(Request request, Account account) {
    this.account = account;
    this.frame = new ByteChain(account);
    frame.share(request.buffer(), request.frameStart(), request.frameLength());
  }

  /** False once the client has been closed. Nothing but {@link #clear} may be called then. */
  boolean isIntact() {
    return frame.isIntact();
  }

  /** The request as the client sent it. */
  Request original() {
    ByteBuf bytes = frame.view();
    Request request = Request.of("");
    try {
      new RequestScanner().scan(bytes, bytes.readerIndex(), bytes.writerIndex(), ANY, request);
    } catch (ProtocolException impossible) {
      throw new IllegalStateException(impossible);
    }
    return request;
  }

  void change(int argument, String text) {
    changes.put(argument, text);
  }

  boolean isChanged(int argument) {
    return changes.containsKey(argument);
  }

  ByteChain encode() {
    Request request = original();
    ByteChain encoded = new ByteChain(account);
    int start = request.frameStart();
    encoded.append(request.buffer(), start, request.encodedEnd(0) - start);
    for (int argument = 1; argument < request.count(); argument++) {
      String text = changes.get(argument);
      if (text == null) {
        start = request.encodedStart(argument);
        encoded.append(request.buffer(), start, request.encodedEnd(argument) - start);
      } else {
        encoded.append("$" + text.length() + "\r\n" + text + "\r\n");
      }
    }
    return encoded;
  }

  void clear() {
    frame.clear();
  }
}
