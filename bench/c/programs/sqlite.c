/* A shop's database in memory: inserts, indexes, lookups, joins, grouping and updates. */

#include "../workload.h"
#include "sqlite3.h"

static sqlite3 *database;

static int print_row(void *unused, int count, char **values, char **names) {
    for (int i = 0; i < count; i++)
        printf("%s%c", values[i] ? values[i] : "NULL", i + 1 < count ? '|' : '\n');
    return 0;
}

static void check(int succeeded) {
    if (!succeeded)
        require(0, sqlite3_errmsg(database));
}

static void execute(const char *sql) {
    check(sqlite3_exec(database, sql, print_row, NULL, NULL) == SQLITE_OK);
}

/* Runs a statement `times` times, with random numbers below `limit` for its parameters. */
static void repeat(long times, long limit, const char *sql) {
    sqlite3_stmt *statement;
    long long total = 0;
    check(sqlite3_prepare_v2(database, sql, -1, &statement, NULL) == SQLITE_OK);
    for (long i = 0; i < times; i++) {
        for (int index = sqlite3_bind_parameter_count(statement); index > 0; index--)
            sqlite3_bind_int64(statement, index, next_random() % limit);
        while (sqlite3_step(statement) == SQLITE_ROW)
            total += sqlite3_column_int64(statement, 0);
        check(sqlite3_reset(statement) == SQLITE_OK);
    }
    sqlite3_finalize(statement);
    if (total)
        printf("%lld\n", total);
}

int main(int argc, char **argv) {
    long customers = scaled(argc, argv, 8000), orders = 5 * customers;
    check(sqlite3_open(":memory:", &database) == SQLITE_OK);
    execute("CREATE TABLE customers(id INTEGER PRIMARY KEY, name TEXT, region INTEGER);"
            "CREATE TABLE orders(id INTEGER PRIMARY KEY, customer INTEGER, price REAL, note TEXT);"
            "CREATE INDEX by_customer ON orders(customer); BEGIN");
    repeat(customers, 1000000,
           "INSERT INTO customers(name, region) VALUES(printf('name %x', ?), ? % 40)");
    repeat(orders, customers,
           "INSERT INTO orders(customer, price, note) VALUES(?, ? % 997 / 4.0, 'order ' || ?)");
    execute("COMMIT; CREATE INDEX by_name ON customers(name)");

    repeat(orders, customers, "SELECT count(*) FROM orders WHERE customer = ? AND price > 20");
    repeat(8, 100, "SELECT count(*) FROM orders WHERE note LIKE '%' || ? || '%'");
    /* Parsing and planning alone. */
    for (long i = 0; i < customers / 4; i++)
        repeat(0, 1, "SELECT name, sum(price) FROM customers c JOIN orders o ON o.customer = c.id"
                     " WHERE region IN (1, 2, 3) GROUP BY name HAVING count(*) > 2 ORDER BY 2");
    execute("SELECT region, count(*), round(avg(price), 3), max(name) FROM customers c"
            " JOIN orders o ON o.customer = c.id GROUP BY region ORDER BY 2 DESC, 1 LIMIT 5;"
            "SELECT sum(place) FROM (SELECT rank() OVER (PARTITION BY customer % 50 ORDER BY price)"
            " AS place FROM orders);"
            "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n"
            " WHERE i < (SELECT max(id) FROM orders)) SELECT sum(i * i % 7) FROM n;"
            "SELECT count(DISTINCT upper(note)) FROM orders;"
            "SELECT sum(json_extract(json_object('n', name, 'r', region), '$.r')) FROM customers;"
            "UPDATE orders SET price = price * 1.5, customer = customer + 1 WHERE id % 3 = 0;"
            "DELETE FROM orders WHERE customer IN (SELECT id FROM customers WHERE region < 10);"
            "SELECT count(*), total(price) FROM orders; PRAGMA integrity_check");
    sqlite3_close(database);
}
