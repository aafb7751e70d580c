"""What wearwise's Redis user must be allowed to do."""

from typing import Any

from redis.exceptions import NoPermissionError

# Every command that wearwise sends, with enough arguments for Redis to find its key, K.
_COMMANDS = (
    *("PING", "INFO", "TIME", "SCAN 0", "EVAL x 1 K", "MEMORY USAGE K", "TYPE K", "EXISTS K", "DEL K", "EXPIRE K 1"),
    *("GET K", "GETEX K", "GETRANGE K 0 1", "SET K x", "APPEND K x", "RPUSH K x", "LRANGE K 0 1"),
    *("HGET K x", "HMGET K x", "HGETALL K", "HKEYS K", "HVALS K", "HEXISTS K x", "HSET K x x", "HDEL K x"),
    *("HINCRBY K x 1", "ZADD K 1 x", "ZREM K x", "ZREMRANGEBYSCORE K 0 1", "ZCARD K", "ZCOUNT K 0 1", "ZSCORE K x"),
    *("ZRANGE K 0 1", "ZRANGEBYSCORE K 0 1", "XADD K * x x", "XLEN K", "XRANGE K - +", "XREVRANGE K + -"),
    *("XREADGROUP GROUP x x STREAMS K >", "XACK K x 0", "XPENDING K x", "XCLAIM K x x 0 0", "XDEL K 0"),
    *("XTRIM K MINID 0", "XGROUP CREATE K x 0", "XGROUP DELCONSUMER K x x", "XGROUP DESTROY K x", "HLEN K"),
    *("XINFO STREAM K", "XINFO GROUPS K", "XINFO CONSUMERS K x"),
    *("HSETNX K x x", "INCR K", "DECR K", "TTL K"),
)

# Asks, and runs nothing. Redis 6 cannot be asked. KEYS[1] and ARGV[1] stand for the keys and the streams.
_REFUSED = """
local refused = {}
for i = 2, redis.acl_check_cmd and #ARGV or 0 do
  for _, key in ipairs({KEYS[1], ARGV[1]}) do
    local words = {}
    for word in ARGV[i]:gmatch('%S+') do words[#words + 1] = word == 'K' and key or word end
    local asked, allowed = pcall(redis.acl_check_cmd, unpack(words))
    if asked and not allowed then refused[#refused + 1] = words[1] break end
  end
end
return refused
"""


async def require_permissions(redis: Any, prefix: str) -> None:
    """Raises NoPermissionError, naming every command that the user may not run on wearwise's keys."""
    refused = await redis.execute_command("EVAL", _REFUSED, 1, f"{prefix}:{{0}}:probe", f"{prefix}:fleet", *_COMMANDS)
    if refused:
        raise NoPermissionError(f"NOPERM for {', '.join(dict.fromkeys(name.decode() for name in refused))}")


def acl_rules(prefix: str) -> str:
    """Rules that are enough, for one Redis or a cluster."""
    return f"~{prefix}:* +@all -@dangerous +info"
