/**
 * In a shard's scripts KEYS[1] is its hash, and the other keys hold values. The hash has
 *
 *   version      of the format
 *   generation   part of each value's key, so that values outlive their hash only as litter
 *   writes       how many there have been, by anyone
 *   owner:P      the epoch, lineage and lease that hold partition P
 *   marker:P     how much of P's history the shard includes
 *   writes:P     how many writes the lease has made whose lowest partition is P
 */

/** Takes the place of a lease's token. The epoch stays, so a former owner is still fenced. */
export const REVOKED = ' revoked';

const refuseOwner = `
  local function refuseOwner(found, own)
    local number, lineage = string.match(found or '', '^(%S+) (%S+)')
    local ownNumber, ownLineage = string.match(own, '^(%S+) (%S+)')
    if number and (lineage ~= ownLineage or tonumber(number) > tonumber(ownNumber)) then
      return redis.error_reply('FENCED by another owner')
    end
    if found and string.find(found, '${REVOKED}$') then return redis.error_reply('REVOKED by forget') end
    return redis.error_reply('STATE_LOST or rolled back')
  end
`;

const checkVersion = `
  local version = redis.call('HGET', KEYS[1], 'version')
  if version and version ~= '2' then return redis.error_reply('UNKNOWN_VERSION ' .. version) end
`;

/** Lua cannot unpack more than 8,000 at once. */
const getAll = `
  local function getAll(first, last)
    local values = {}
    for from = first, last, 4000 do
      local some = redis.call('MGET', unpack(KEYS, from, math.min(last, from + 3999)))
      if from == first then values = some
      else for i = 1, #some do values[from - first + i] = some[i] end end
    end
    return values
  end
`;

/** ARGV[4] is where to read each value from, as u32, or '' to read them whole. */
const readValues = `
  ${getAll}
  local values = {}
  if ARGV[4] == '' then values = getAll(2, #KEYS) else
    for i = 2, #KEYS do
      local from = struct.unpack('<I4', ARGV[4], 4 * i - 7)
      values[i - 1] = redis.call('GETRANGE', KEYS[i], from, -1)
    end
  end
`;

/** ARGV: expiry, a generation for a new shard, then pairs of a partition and its owner. */
export const claimScript = `
  ${checkVersion}
  for i = 3, #ARGV, 2 do
    local found = redis.call('HGET', KEYS[1], 'owner:' .. ARGV[i])
    local number, lineage = string.match(found or '', '^(%S+) (%S+)')
    local ownNumber, ownLineage = string.match(ARGV[i + 1], '^(%S+) (%S+)')
    if lineage == ownLineage and tonumber(number) > tonumber(ownNumber) then
      return redis.error_reply('FENCED by another owner')
    end
  end
  if not version then redis.call('HSET', KEYS[1], 'version', '2', 'generation', ARGV[2]) end
  for i = 3, #ARGV, 2 do
    redis.call('HSET', KEYS[1], 'owner:' .. ARGV[i], ARGV[i + 1], 'writes:' .. ARGV[i], 0)
  end
  redis.call('PEXPIRE', KEYS[1], ARGV[1])
  return redis.call('HGETALL', KEYS[1])
`;

export const describeScript = `
  ${checkVersion}
  return redis.call('HGETALL', KEYS[1])
`;

/** ARGV: the lease's lowest partition, its owner, and the writes that the lease knows to be in. */
export const readScript = `
  local held = redis.call('HMGET', KEYS[1], 'owner:' .. ARGV[1], 'writes:' .. ARGV[1])
  if held[1] ~= ARGV[2] or tonumber(held[2]) < tonumber(ARGV[3]) then
    ${refuseOwner}
    return refuseOwner(held[1] ~= ARGV[2] and held[1], ARGV[2])
  end
  ${readValues}
  return values
`;

/** ARGV: the generation, and the writes that the reader has seen. Returns the writes too. */
export const viewScript = `
  local held = redis.call('HMGET', KEYS[1], 'generation', 'writes')
  local writes = tonumber(held[2] or 0)
  if held[1] ~= ARGV[1] or writes < tonumber(ARGV[2]) then return redis.error_reply('STATE_LOST or rolled back') end
  ${readValues}
  return { writes, values }
`;

/**
 * ARGV: expiry; the lease's writes so far; as JSON its partitions with their owners, and the new
 * markers; how many keys are replaced, and how many appended to; the chunks of each; and for each
 * compacted key its length, tag, whole chunk and delta.
 */
export const writeScript = `
  ${refuseOwner}
  ${getAll}
  local expiry, owners, own = ARGV[1], cjson.decode(ARGV[3]), {}
  local fields, held, others = redis.call('HGETALL', KEYS[1]), {}, -#owners
  for i = 1, #fields, 2 do
    held[fields[i]] = fields[i + 1]
    if string.sub(fields[i], 1, 6) == 'owner:' then others = others + 1 end
  end
  for _, owner in ipairs(owners) do
    local found = held['owner:' .. owner[1]]
    if found ~= owner[2] then return refuseOwner(found, owner[2]) end
    own[struct.pack('<I4I4', 0, tonumber(owner[1]))] = true
  end
  local counter = 'writes:' .. owners[1][1]
  if held[counter] ~= ARGV[2] then return redis.error_reply('STATE_LOST or rolled back') end

  -- Globals are looked up at each use.
  local KEYS, call, sub, unpackFrom = KEYS, redis.call, string.sub, struct.unpack
  local function chunkAt(bytes, at)
    local after = at + 12 + unpackFrom('<I4', bytes, at)
    return sub(bytes, at, after - 1), after
  end
  local lengths = {}
  local function append(key, chunk)
    lengths[#lengths + 1] = call('APPEND', key, chunk)
    call('PEXPIRE', key, expiry)
  end

  -- From 8.4 on, Redis sets many keys with an expiry at once, in three quarters of the time.
  -- Asking about a command that the server lacks, or has renamed, is an error.
  local isKnown, isAllowed = pcall(redis.acl_check_cmd, 'MSETEX', 1, KEYS[1], '', 'PX', expiry)
  local setsMany = isKnown and isAllowed
  local pairsToSet, filled = {}, 0
  local function setAll()
    if setsMany and filled > 0 then
      pairsToSet[filled + 1], pairsToSet[filled + 2] = 'PX', expiry
      call('MSETEX', filled / 2, unpack(pairsToSet, 1, filled + 2))
    else
      for i = 1, filled, 2 do call('SET', pairsToSet[i], pairsToSet[i + 1], 'PX', expiry) end
    end
    filled = 0
  end

  local lastReplaced = 1 + tonumber(ARGV[5])
  local lastAppended = lastReplaced + tonumber(ARGV[6])
  -- Only a partition that has had an owner can have a chunk to keep.
  local olds = others > 0 and getAll(2, lastReplaced) or {}
  local chunks, at, value = ARGV[7], 1, nil
  -- The first write, since a Redis that is full refuses only that one.
  redis.call('HSET', KEYS[1], counter, ARGV[2] + 1, unpack(cjson.decode(ARGV[4])))
  redis.call('HINCRBY', KEYS[1], 'writes', 1)
  redis.call('PEXPIRE', KEYS[1], expiry)
  for i = 2, lastReplaced do
    value, at = chunkAt(chunks, at)
    local old, from = olds[i - 1], 1
    while old and from + 11 <= #old do
      local after = from + 12 + struct.unpack('<I4', old, from)
      if not own[string.sub(old, after - 8, after - 1)] then
        value = value .. string.sub(old, from, after - 1)
      end
      from = after
    end
    pairsToSet[filled + 1], pairsToSet[filled + 2], filled = KEYS[i], value, filled + 2
    if filled == 200 then setAll() end
  end
  setAll()
  chunks, at = ARGV[8], 1
  for i = lastReplaced + 1, lastAppended do
    value, at = chunkAt(chunks, at)
    append(KEYS[i], value)
  end
  for i = lastAppended + 1, #KEYS do
    local first = 9 + 4 * (i - lastAppended - 1)
    local rest = redis.call('GETRANGE', KEYS[i], ARGV[first] - 8, -1)
    if string.sub(rest, 1, 8) == ARGV[first + 1] then
      redis.call('SET', KEYS[i], ARGV[first + 2] .. string.sub(rest, 9), 'PX', expiry)
      lengths[#lengths + 1] = 0
    else
      append(KEYS[i], ARGV[first + 3])
    end
  end
  return lengths
`;

/** Deletes values, and revokes every lease on the shard. */
export const eraseScript = `
  local fields = redis.call('HGETALL', KEYS[1])
  for i = 1, #fields, 2 do
    if string.sub(fields[i], 1, 6) == 'owner:' then
      redis.call('HSET', KEYS[1], fields[i], string.match(fields[i + 1], '^%S+ %S+') .. '${REVOKED}')
    end
  end
  for i = 2, #KEYS do redis.call('DEL', KEYS[i]) end
`;

export const deleteScript = `for _, key in ipairs(KEYS) do redis.call('DEL', key) end`;

/** ARGV: expiry, the time, and the partitions that have reached it. */
export const progressScript = `
  for i = 3, #ARGV do redis.call('HSET', KEYS[1], ARGV[i], ARGV[2]) end
  redis.call('PEXPIRE', KEYS[1], ARGV[1])
  return redis.call('HGETALL', KEYS[1])
`;

export const v1MarkerScript = `return redis.call('HGET', KEYS[1], 'watermark')`;

/** ARGV: a cursor and a pattern. In a script, the search runs on the node that has the partition. */
export const v1ValuesScript = `
  local cursor, keys = unpack(redis.call('SCAN', ARGV[1], 'MATCH', ARGV[2], 'COUNT', 5000))
  local values = {}
  for i, key in ipairs(keys) do values[i] = redis.call('GET', key) end
  return { cursor, keys, values }
`;
