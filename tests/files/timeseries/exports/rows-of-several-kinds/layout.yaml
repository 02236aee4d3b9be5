where: {supplier: OURS}
