/* The twin of heap.c--. */
#include "twin.h"

struct Event {
	int time;
	dword id;
};

static struct Event events[1024];
static int count;
static dword seed = 1;

static dword next_random(void)
{
	seed = seed * 1103515245 + 12345;
	return seed >> 16;
}

static void exchange(int a, int b)
{
	int time;
	dword id;
	time = events[a].time;
	id = events[a].id;
	events[a].time = events[b].time;
	events[a].id = events[b].id;
	events[b].time = time;
	events[b].id = id;
}

static void insert(int time, dword id)
{
	int at, parent;
	count++;
	at = count;
	events[at].time = time;
	events[at].id = id;
	while (at > 1) {
		parent = at >> 1;
		if (events[parent].time <= events[at].time) break;
		exchange(at, parent);
		at = parent;
	}
}

static dword take_first(void)
{
	int at, child;
	dword id;
	at = 1;
	id = events[at].id;
	exchange(at, count);
	count--;
	for (child = 2; child <= count; child = at * 2) {
		if (child < count) {
			if (events[child + 1].time < events[child].time) child++;
		}
		if (events[at].time <= events[child].time) break;
		exchange(at, child);
		at = child;
	}
	return id;
}

void kernel(void)
{
	dword i, sum;
	count = 0;
	for (i = 0; i < 1000; i++) insert(next_random(), i);
	sum = 0;
	for (i = 0; i < 500; i++) {
		sum = sum * 31 + take_first();
		insert(next_random(), i);
	}
	while (count > 0) sum = sum * 31 + take_first();
	showhex(sum);
}
