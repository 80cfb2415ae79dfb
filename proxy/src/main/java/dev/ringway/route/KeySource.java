package dev.ringway.route;

import dev.ringway.command.Command;
import dev.ringway.command.KeyPositions;
import dev.ringway.resp.Request;
import io.netty.buffer.ByteBuf;

/** Every key that a request or a transaction names, whether or not it decides the server. */
interface KeySource {
  interface Visitor {
    /** A pattern is one of SORT's, and stands for all the keys with its hash tag. */
    void visit(ByteBuf source, int offset, int length, boolean pattern);
  }

  void forEachKey(Visitor visitor);

  static KeySource of(Request request, Command command, KeyPositions positions) {
    return visitor -> {
      command.findKeys(request, positions);
      for (int n = 0; n < positions.count(); n++) {
        int key = positions.get(n);
        visitor.visit(request.buffer(), request.offset(key), request.length(key), false);
      }
      for (int n = 0; n < positions.patternCount(); n++) {
        int pattern = positions.pattern(n);
        visitor.visit(request.buffer(), request.offset(pattern), request.length(pattern), true);
      }
    };
  }
}
