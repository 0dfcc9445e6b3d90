/**
 * In every script KEYS[1] is the partition's checkpoint, a hash of `version`, `lineage`, `epoch`
 * and `watermark`, and the other keys hold values. Watermarks travel and are stored as JSON, so that
 * "none yet" is a string like any other.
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

/** After the owner's three, ARGV has the expiry, the new watermark or '', and a value a key. */
export const writeScript = `
  ${checkOwner}
  for i = 2, #KEYS do redis.call('SET', KEYS[i], ARGV[i + 4], 'PX', ARGV[4]) end
  if ARGV[5] ~= '' then
    redis.call('HSET', KEYS[1], 'watermark', ARGV[5])
    redis.call('PEXPIRE', KEYS[1], ARGV[4])
  end
`;

export const peekScript = `
  ${loadCheckpoint}
  ${loadValues}
  return { watermark or 'null', values }
`;
