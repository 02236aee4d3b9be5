columns: {volume: Totaliser (ML)}
cumulative: true
