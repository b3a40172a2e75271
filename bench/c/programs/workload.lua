-- A mix of what Lua programs do. Each part prints a digest of its results.

local seed = 1
local function random(limit)
  seed = (seed * 1103515245 + 12345) % 2147483648
  return (seed >> 8) % limit + 1
end

local function part(name, rounds, body)
  local digest = 0
  for round = 1, math.max(1, rounds * scale // 100) do
    digest = (digest * 31 + body(round)) % 1000000007
  end
  print(string.format("%-10s %10d", name, digest))
end

local function fibonacci(n)
  if n < 2 then return n end
  return fibonacci(n - 1) + fibonacci(n - 2)
end
part("calls", 80, function() return fibonacci(20) end)

part("floats", 50, function(round)
  local total = 0
  for row = 1, 24 do
    for column = 1, 32 do
      local a, b, x, y, steps = column / 12 - 2, row / 12 - 1 + round / 1000, 0.0, 0.0, 0
      while steps < 100 and x * x + y * y < 4 do
        x, y, steps = x * x - y * y + a, 2 * x * y + b, steps + 1
      end
      total = total + steps + math.floor(math.sqrt(x * x + y * y))
    end
  end
  return total
end)

part("tables", 50, function()
  local items, counts = {}, {}
  for i = 1, 2000 do
    items[i] = { key = random(100000), name = "item" .. random(300) }
    counts[items[i].name] = (counts[items[i].name] or 0) + 1
  end
  table.sort(items, function(left, right) return left.key < right.key end)
  local total = items[1000].key
  for name, count in pairs(counts) do total = total + #name * count end
  return total
end)

local Vector = {}
Vector.__index = Vector
local function vector(x, y) return setmetatable({ x = x, y = y }, Vector) end
function Vector.__add(left, right) return vector(left.x + right.x, left.y + right.y) end
function Vector:dot(other) return self.x * other.x + self.y * other.y end
part("objects", 80, function(round)
  local sum = vector(0, 0)
  for i = 1, 2000 do sum = sum + vector(i % 7, round) end
  return sum:dot(vector(2, 3))
end)

part("strings", 80, function()
  local lines = {}
  for i = 1, 400 do
    lines[i] = string.format("%s=%d;%5.2f;%x;%q", ("k"):rep(random(6)), i, i / 7, random(9999), "a\n")
  end
  local text = table.concat(lines, " ")
  local total = #text:gsub("%d+", function(digits) return digits:reverse() end):upper()
  for key, value in text:gmatch("(%a+)=(%d+)") do total = total + #key * tonumber(value) end
  return total
end)

part("coroutines", 80, function()
  local function numbers(limit)
    return coroutine.wrap(function() for i = 1, limit do coroutine.yield(i) end end)
  end
  local total = 0
  for i in numbers(60) do
    for j in numbers(i * 2) do total = total + j end
  end
  return total
end)

part("errors", 80, function()
  local total = 0
  for i = 1, 1500 do
    local ok, result = pcall(function()
      if i % 3 == 0 then error({ code = i }) end
      if i % 50 == 1 then return i + {} end
      return i
    end)
    total = total + (ok and result or type(result) == "table" and result.code * 2 or 1)
  end
  return total
end)

part("compiler", 80, function(round)
  local lines = { "local sum = 0" }
  for i = 1, 300 do
    lines[#lines + 1] = ("if sum %% %d == 0 then sum = sum + %d else sum = sum ~ 5 end"):format(i, round)
  end
  return assert(load(table.concat(lines, "\n") .. " return sum"))()
end)
