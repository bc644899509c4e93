-- Sends the NUL-separated requests of a file in turn. There is no response(), which would slow wrk
-- down; wrk counts the statuses above 399 by itself.
local threads, requests, at = {}, {}, 0

function setup(thread)
  table.insert(threads, thread)
  thread:set("number", #threads)
end

function init(args)
  local file = assert(io.open(args[1], "rb"))
  for text in file:read("*a"):gmatch("%Z+") do table.insert(requests, text) end
  file:close()
  at = tonumber(args[2]) + math.floor(#requests * number / tonumber(args[3]))
  cpuAtStart = os.clock()
end

function request()
  at = at % #requests + 1
  return requests[at]
end

function done(summary, latency)
  local errors = summary.errors
  io.write(string.format(
    '\n{"requests":%d,"seconds":%f,"bytes":%d,"badStatuses":%d,"socketErrors":%d,"p50":%f,"p99":%f,"cpu":%f}\n',
    summary.requests, summary.duration / 1e6, summary.bytes, errors.status,
    errors.connect + errors.read + errors.write + errors.timeout,
    latency:percentile(50) / 1e3, latency:percentile(99) / 1e3,
    os.clock() - threads[#threads]:get("cpuAtStart")))
end
