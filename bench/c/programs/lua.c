/* Runs the Lua script named by the second argument, with the global `scale` set to the first. */

#include "../workload.h"
#include "lauxlib.h"
#include "lualib.h"

int main(int argc, char **argv) {
    lua_State *state = luaL_newstate();
    luaL_openlibs(state);
    lua_pushinteger(state, scaled(argc, argv, 100));
    lua_setglobal(state, "scale");
    if (luaL_dofile(state, argv[2]))
        require(0, lua_tostring(state, -1));
    lua_close(state);
}
