/**
 * In every script KEYS[1] is the partition's checkpoint, a hash of `version`, `lineage`, `epoch`
 * and `watermark`, and the other keys hold values. Watermarks travel and are stored as JSON, so that
 * "none yet" is a string like any other. While a write is under way, the hash also has its id in
 * `write`, and in `chunks` how many of its chunks are in.
 */

const loadCheckpoint = `
  local version, lineage, epoch, watermark =
    unpack(redis.call('HMGET', KEYS[1], 'version', 'lineage', 'epoch', 'watermark'))
  if version and version ~= '1' then return redis.error_reply('UNKNOWN_VERSION ' .. version) end
`;

/** ARGV starts with the owner's lineage, its epoch, and the watermarks that it may find. */
const checkOwner = `
  ${loadCheckpoint}
  if not version then return redis.error_reply('STATE_LOST emptied') end
  if lineage ~= ARGV[1] or tonumber(epoch) > tonumber(ARGV[2]) then
    return redis.error_reply('FENCED by another owner')
  end
  local expected = false
  for _, candidate in ipairs(cjson.decode(ARGV[3])) do
    expected = expected or candidate == watermark
  end
  if epoch ~= ARGV[2] or not expected then return redis.error_reply('STATE_LOST rolled back') end
`;

const loadValues = `
  local values = #KEYS > 1 and redis.call('MGET', unpack(KEYS, 2)) or {}
`;

/** ARGV: lineage, epoch, expiry. Returns the watermark. */
export const claimScript = `
  ${loadCheckpoint}
  if lineage == ARGV[1] and tonumber(epoch) > tonumber(ARGV[2]) then
    return redis.error_reply('FENCED by another owner')
  end
  watermark = watermark or 'null'
  redis.call('HSET', KEYS[1],
    'version', '1', 'lineage', ARGV[1], 'epoch', ARGV[2], 'watermark', watermark)
  redis.call('PEXPIRE', KEYS[1], ARGV[3])
  return watermark
`;

export const readScript = `
  ${checkOwner}
  ${loadValues}
  return values
`;

/**
 * After the owner's three, ARGV has the expiry, the write's id, this chunk's number, the new
 * watermark in the last chunk or else '', and all the values, each after its length. A rollback
 * between two chunks leaves the epoch and the watermark as they were, so only the count shows it.
 */
export const writeScript = `
  ${checkOwner}
  local expiry, write, number, newWatermark = unpack(ARGV, 4, 7)
  local begun = redis.call('HMGET', KEYS[1], 'write', 'chunks')
  local chunks = (begun[1] == write and tonumber(begun[2]) or 0) + 1
  if newWatermark ~= '' and chunks ~= tonumber(number) then
    return redis.error_reply('STATE_LOST rolled back')
  end
  local at, value = 1, nil
  for i = 2, #KEYS do
    value, at = struct.unpack('<I4c0', ARGV[8], at)
    redis.call('SET', KEYS[i], value, 'PX', expiry)
  end
  if newWatermark == '' then
    redis.call('HSET', KEYS[1], 'write', write, 'chunks', chunks)
  else
    redis.call('HSET', KEYS[1], 'watermark', newWatermark)
    redis.call('HDEL', KEYS[1], 'write', 'chunks')
    redis.call('PEXPIRE', KEYS[1], expiry)
  end
`;

export const peekScript = `
  ${loadCheckpoint}
  ${loadValues}
  return { watermark or 'null', values }
`;
