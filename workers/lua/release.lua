local task, token, long = unpack(ARGV)
if held(task, token) then requeue(task, long == '1') end
