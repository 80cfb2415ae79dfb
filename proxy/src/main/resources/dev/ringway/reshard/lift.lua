-- Lifts a fence, unless a later failure has raised it again. For a while, keys then go one by one.
if redis.call('GET', KEYS[1]) == ARGV[1] then
  redis.call('DEL', KEYS[1])
  redis.call('SET', KEYS[1], 'lifted', 'PX', 2000)
end
return 0
